using System.Globalization;
using DeepTime.Reports.Published;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Reports.Tables;

/// <summary>Lays a table's cells out in rows, and makes the columns that its options ask for.</summary>
internal sealed class TableColumns
{
    private const string Quoted =
        "Quoted from Woo et al. (ICML 2023), who quote most other methods from their own papers. Not measured here.";

    private readonly SweepResults _results;
    private readonly SweepPlan _plan;
    private readonly TableSpec _spec;
    private readonly List<(string Title, FoldedCell?[] Cells)> _methods;

    public TableColumns(SweepResults results, TableSpec spec)
    {
        _results = results;
        _plan = results.Plan;
        _spec = spec;
        var cells = FoldedCell.Of(results, spec);
        Rows = [.. Nested(cells, 0)];
        var place = Rows.Index().ToDictionary(row => row.Item[0].Point.Key(spec.Rows), row => row.Index);
        _methods =
        [
            .. cells
                .GroupBy(cell => cell.Point.Key(spec.Columns))
                .Select(column =>
                {
                    var down = new FoldedCell?[Rows.Count];
                    foreach (var cell in column)
                        down[place[cell.Point.Key(spec.Rows)]] = cell;
                    return (column.First().Point.Describe(spec.Columns), down);
                }),
        ];
    }

    /// <summary>Each row's cells. Rows with the same first key stand together, in the grid's order.</summary>
    public List<List<FoldedCell>> Rows { get; }

    /// <summary>The index of the method that <c>against</c> names; -1 for none.</summary>
    private int Reference => _methods.Count > 1 ? _methods.FindIndex(method => _spec.IsAgainst(method.Title)) : -1;

    public List<TableColumn> Columns()
    {
        var columns = Reference < 0 ? [.. _methods.Select(Measured)] : Against(Reference);
        if (_spec.Ensemble)
            columns.AddRange(
                _methods.Where(method => method.Cells.Any(HasSeeds)).Select(Ensemble)
            );
        if (_spec.Combine is not null)
            columns.Add(Combined());
        if (_spec.Choice)
            columns.Add(Choice());
        if (_spec.Published is { } table)
            AddQuoted(columns, Published(table));
        return columns;
    }

    /// <summary>The methods of which <c>against</c> shows only the extremes. They compete all the same.</summary>
    public List<TableColumn> Hidden() =>
        Reference < 0 ? [] : [.. _methods.Where((_, index) => index != Reference).Select(Measured)];

    private static bool HasSeeds(FoldedCell? cell) => cell?.Folds[^1].Chosen?.Trials.Count > 1;

    private void AddQuoted(List<TableColumn> columns, IEnumerable<TableColumn> quoted)
    {
        foreach (var column in quoted)
        {
            if (!_spec.Beside)
            {
                columns.Add(column);
                continue;
            }
            int measured = columns.FindIndex(other =>
                other.Title.Equals(column.Title, StringComparison.OrdinalIgnoreCase)
            );
            columns.Insert(
                measured < 0 ? columns.Count : measured + 1,
                column with
                {
                    Title = $"{column.Title}, quoted",
                    Competes = false,
                }
            );
        }
    }

    private IEnumerable<List<FoldedCell>> Nested(IEnumerable<FoldedCell> cells, int depth) =>
        depth == _spec.Rows.Count
            ?
            [
                [.. cells],
            ]
            : cells.GroupBy(cell => cell.Point[_spec.Rows[depth]]).SelectMany(group => Nested(group, depth + 1));

    private Figures Of(FoldedCell? cell)
    {
        if (cell is null)
            return Figures.Blank;
        return new(cell.Metric, cell.Absence, [.. cell.Caveats(_spec.Keys)], Selection(cell))
        {
            Point = cell.Point,
            Trials = [.. cell.Folds.Select(fold => fold.Seeds)],
        };
    }

    private Problem ProblemOf(GridPoint point) => Problem.Of(_plan, _spec, point);

    private bool HasOneProblem(IEnumerable<GridPoint> points) => points.DistinctBy(ProblemOf).Count() == 1;

    private string Selection(FoldedCell cell) => cell.Choice(point => point.Describe(_plan.Select.Except(_spec.Keys)));

    /// <summary>A row's cells in each fold, from the earliest.</summary>
    private static IEnumerable<List<CellResult>> ByFold(List<FoldedCell> row) =>
        row.SelectMany(cell => cell.Folds).GroupBy(cell => cell.Point.Data.Fold).Select(fold => fold.ToList());

    /// <summary>
    /// What was selected is shown only where one method leaves room for it. It is always in summary.csv.
    /// </summary>
    private TableColumn Measured((string Title, FoldedCell?[] Cells) method)
    {
        bool labelled = _methods.Count == 1 && method.Cells.Any(cell => cell is not null && Selection(cell).Length > 0);
        string title = method.Title.Length == 0 && _spec.Published is not null ? TableWords.Measured : method.Title;
        return new(title, [.. method.Cells.Select(Of)], labelled ? TableWords.Selected : null) { Suffix = "" };
    }

    private TableColumn Ensemble((string Title, FoldedCell?[] Cells) method)
    {
        string title = method.Title.Length == 0 ? TableWords.Ensemble : $"{method.Title} ensemble";
        return new(title, [.. method.Cells.Select(FiguresOf)], Note: "The errors of the seeds' mean forecast.")
        {
            Suffix = " ensemble",
        };

        Figures FiguresOf(FoldedCell? cell) =>
            cell is null ? Figures.Blank : Figures.OverFolds([.. cell.Folds.Select(InFold)], cell.Expected);

        Figures InFold(CellResult cell) =>
            cell.Ensemble is { } ensemble ? OfTrial(ensemble, cell, [.. cell.Caveats(_spec.Keys)]) : Figures.Blank;
    }

    private TableColumn Combined()
    {
        string columns = _spec.Combine is []
            ? "the columns' selected forecasts"
            : $"the selected forecasts of {string.Join(", ", _spec.Combine!)}";
        return new(TableWords.Combined, EachRow(FiguresOf), Note: $"The errors of the mean of {columns}.");

        Figures FiguresOf(List<CellResult> row)
        {
            var combined = CombinedResult.Of(_results, _spec, row);
            return combined.Report is { } report
                ? OfTrial(report, combined.Members[0], [.. combined.LeftOut.Select(WhyLeftOut)])
                : Figures.Blank;
        }

        string WhyLeftOut(CellResult cell)
        {
            string reason = cell.IsWhole ? "was far behind on validation" : "has no whole result";
            return $"Without {cell.Point.Describe(_spec.Columns)}, which {reason}.";
        }
    }

    /// <summary>The figures of a trial that scores other trials' mean forecast.</summary>
    private static Figures OfTrial(TrialReport trial, CellResult member, IReadOnlyList<string> caveats)
    {
        TrialReport[] alone = [trial];
        return new(Metric, Units.Word(trial.State), caveats) { Point = member.Point, Trials = [alone] };

        Estimate? Metric(string metric) =>
            trial.Scores is { } scores && CellResult.Metric(scores, metric) is { } value ? new(value) : null;
    }

    private TableColumn Choice()
    {
        string note = $"The column with the lowest {_plan.Objective.Title()}.";
        if (!Rows.TrueForAll(row => HasOneProblem(row.Select(cell => cell.Point))))
            note += " None is chosen among different datasets or horizons.";
        return new(TableWords.Chosen, EachRow(FiguresOf), TableWords.Method, Competes: false, note);

        Figures FiguresOf(List<CellResult> row) =>
            HasOneProblem(row.Select(cell => cell.Point)) && CellResult.Best(row) is { } best
                ? Of(new([best])) with { Label = best.Point.Describe(_spec.Columns) }
                : Figures.Blank;
    }

    /// <summary>A column whose figures each fold gets from that fold's cells alone.</summary>
    private List<Figures> EachRow(Func<List<CellResult>, Figures> inFold) =>
        Rows.ConvertAll(row => Figures.OverFolds([.. ByFold(row).Select(inFold)], row[0].Expected));

    private List<TableColumn> Against(int index)
    {
        var (title, reference) = _methods[index];
        string note =
            "By each test error, so an upper bound on what tuning could give. "
            + $"In brackets, how far {title} is above it.";
        return [Measured(_methods[index]), Column(TableWords.BestOther, +1), Column(TableWords.WorstOther, -1)];

        TableColumn Column(string name, int sign) =>
            new(name, [.. Rows.Zip(reference, (row, own) => Extreme(row, own, sign))], Competes: false, Note: note);
    }

    /// <summary>For each metric, the best or the worst of the row's cells that compare with the reference.</summary>
    /// <param name="sign">+1 for the best, and −1 for the worst.</param>
    private Figures Extreme(List<FoldedCell> row, FoldedCell? reference, int sign)
    {
        var problem = ProblemOf((reference ?? row[0]).Point);
        var rivals = row.FindAll(cell => cell != reference && ProblemOf(cell.Point) == problem);
        if (rivals.Count == 0)
            return Figures.Blank;
        var others = rivals.FindAll(cell => cell.HasResult);
        var absent = rivals
            .Where(cell => !cell.HasResult)
            .Select(cell => $"Without {cell.Point.Describe(_spec.Columns)}, which is {cell.Absence}.");
        var caveats = others.SelectMany(cell => cell.Caveats(_spec.Keys)).Concat(absent).Distinct();
        return new(Pick, "–", [.. caveats]) { Aside = Change };

        Estimate? Pick(string metric) =>
            others.Select(cell => cell.Metric(metric)).OfType<Estimate>().MinBy(estimate => sign * estimate.Mean);

        string? Change(string metric)
        {
            double? change = reference?.Metric(metric)?.Mean / Pick(metric)?.Mean - 1;
            return change?.ToString("+0.00%;-0.00%;0.00%", CultureInfo.InvariantCulture);
        }
    }

    private IEnumerable<TableColumn> Published(string table)
    {
        // A row that mixes datasets or horizons has no one published figure.
        var figures = Rows.ConvertAll(row =>
            row.DistinctBy(cell => (cell.Point.Data, cell.Point["horizon"])).Count() == 1
                ? PublishedResults.For(table, _plan, row[0].Point).ToList()
                : []
        );
        foreach (string method in figures.SelectMany(row => row).Select(figure => figure.Method).Distinct())
        {
            var quoted = figures.Select(row => row.Find(figure => figure.Method == method));
            yield return new(method, [.. quoted.Zip(Rows, QuotedFigures)], Note: Quoted);
        }
    }

    private static Figures QuotedFigures(PublishedFigure? figure, List<FoldedCell> row)
    {
        if (figure is null)
            return Figures.Blank;
        Dictionary<string, Estimate?> byMetric = new() { ["mse"] = figure.Mse, ["mae"] = figure.Mae };
        return new(byMetric.GetValueOrDefault, "–", []) { Point = row[0].Point };
    }
}
