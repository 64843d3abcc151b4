using System.Globalization;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Reports.Tables;

/// <summary>Ranks and formats a table's figures, and gathers its notes.</summary>
public sealed class TableBuilder
{
    private const string CloseWin = "Best in its row, but within the seeds' noise of the runner-up.";
    private const string CloseOverFolds = "Best in its row, but within the folds' spread of the runner-up.";

    private readonly TableSpec _spec;
    private readonly TableColumns _layout;
    private readonly List<TableColumn> _columns;
    private readonly OrderedDictionary<string, string> _marks = [];
    private readonly Dictionary<(TableColumn, string), int> _wins = [];
    private readonly HashSet<string> _everywhere;

    private TableBuilder(SweepResults results, TableSpec spec)
    {
        _spec = spec;
        _layout = new(results, spec);
        _columns = _layout.Columns();

        // What holds for every measured cell is said once, without marks.
        var caveats = Cells
            .Where(cell => cell.HasResult)
            .Select(cell => cell.Caveats(spec.Keys).ToList())
            .ToList();
        _everywhere =
            caveats.Count > 1 ? [.. caveats[0].Where(caveat => caveats.All(others => others.Contains(caveat)))] : [];
    }

    private IEnumerable<FoldedCell> Cells => _layout.Rows.SelectMany(row => row);

    public static List<ResultTable> Build(SweepResults results) =>
        [.. results.Plan.Tables.Select(spec => new TableBuilder(results, spec).Build(results.Plan))];

    /// <summary>Three decimals, as in the paper; more where those would hide a small error.</summary>
    public static string Format(double value, double? like = null) =>
        value.ToString(
            Math.Abs(like ?? value) switch
            {
                0 or (>= 0.01 and < 1e6) => "F3",
                >= 1e-4 and < 0.01 => "F5",
                _ => "0.00e+0",
            },
            CultureInfo.InvariantCulture
        );

    private ResultTable Build(SweepPlan plan)
    {
        List<ColumnGroup> groups =
        [
            .. _columns.Select(column => new ColumnGroup(
                column.Title,
                [.. _spec.Metrics.Select(metric => metric.ToUpperInvariant()), .. Label(column, column.LabelHeader)],
                column.Note is null ? "" : MarkOf(column.Note)
            )),
        ];
        List<IReadOnlyList<TableCell>> rows = [.. Enumerable.Range(0, _layout.Rows.Count).Select(Row)];
        if (_spec.Wins)
        {
            rows.Add([
                .. _spec.Rows.Select((_, index) => new TableCell(index == 0 ? "Wins" : "")),
                .. _columns
                    .SelectMany(column =>
                        _spec
                            .Metrics.Select(metric =>
                                column.Competes ? $"{_wins.GetValueOrDefault((column, metric))}" : ""
                            )
                            .Concat(Label(column, ""))
                    )
                    .Select(text => new TableCell(text)),
            ]);
        }

        IEnumerable<string?> general =
        [
            Legend(plan),
            .. _everywhere.Select(caveat => $"In every measured cell: {char.ToLowerInvariant(caveat[0])}{caveat[1..]}"),
            .. Absences(plan),
            _spec.Note,
        ];
        return new(
            _spec.Stem,
            _spec.Rows,
            groups,
            rows,
            [
                .. general.OfType<string>().Select(text => new TableNote("", text)),
                .. _marks.Select(note => new TableNote(note.Value, note.Key)),
            ]
        );
    }

    private static string[] Label(TableColumn column, string? text) => column.LabelHeader is null ? [] : [text!];

    private List<TableCell> Row(int row)
    {
        // Ranked as printed, so that figures that look the same are marked the same.
        var ranks = _spec.Metrics.ToDictionary(
            metric => metric,
            metric =>
                _columns
                    .Where(column => column.Competes)
                    .Select(column => Printed(column.Rows[row].Metric(metric)))
                    .OfType<double>()
                    .Order()
                    .ToList()
        );
        List<TableCell> cells = [.. _spec.Rows.Select(key => new TableCell(_layout.Rows[row][0].Point[key]))];
        foreach (var column in _columns)
        {
            var figures = column.Rows[row];
            foreach (var (index, metric) in _spec.Metrics.Index())
            {
                if (figures.Metric(metric) is not { } estimate)
                {
                    cells.Add(new(index == 0 ? figures.Absence : "–"));
                    continue;
                }
                var emphasis = column.Competes ? Rank(ranks[metric], Printed(estimate)!.Value) : Emphasis.None;
                if (emphasis == Emphasis.Best)
                    _wins[(column, metric)] = _wins.GetValueOrDefault((column, metric)) + 1;
                string? aside = figures.Aside is null ? SdOf(estimate) : figures.Aside(metric);
                var notes = index == 0 ? figures.Caveats.Except(_everywhere) : [];
                if (emphasis == Emphasis.Best && RunnerUp(column, row, metric)?.IsWithinNoiseOf(estimate) == true)
                    notes = notes.Append(_layout.Rows[row][0].Expected > 1 ? CloseOverFolds : CloseWin);
                cells.Add(
                    new(
                        Format(estimate.Mean) + (aside is null ? "" : $" ({aside})"),
                        _spec.Mark.Contains(emphasis.ToString().ToLowerInvariant()) ? emphasis : Emphasis.None,
                        string.Join(',', notes.Select(MarkOf))
                    )
                );
            }
            cells.AddRange(Label(column, figures.Label).Select(text => new TableCell(text)));
        }
        return cells;
    }

    private Estimate? RunnerUp(TableColumn winner, int row, string metric) =>
        _columns
            .Where(column => column.Competes && !ReferenceEquals(column, winner))
            .Select(column => column.Rows[row].Metric(metric))
            .MinBy(estimate => estimate?.Mean);

    private static double? Printed(Estimate? estimate) =>
        estimate is null ? null : double.Parse(Format(estimate.Mean), CultureInfo.InvariantCulture);

    private string? SdOf(Estimate estimate) => _spec.Sd && estimate.Sd is { } sd ? Format(sd, estimate.Mean) : null;

    private Emphasis Rank(List<double> sorted, double value)
    {
        if (sorted.Count < 2)
            return Emphasis.None;
        if (value == sorted[0])
            return Emphasis.Best;
        if (value == sorted[^1] && _spec.Mark.Contains("worst"))
            return Emphasis.Worst;
        return value == sorted.Find(other => other > sorted[0]) ? Emphasis.Second : Emphasis.None;
    }

    private string MarkOf(string note)
    {
        int index = _marks.Count;
        _marks.TryAdd(note, index < 26 ? $"{(char)('a' + index)}" : $"{index + 1}");
        return _marks[note];
    }

    private string Legend(SweepPlan plan)
    {
        string legend = $"Test errors on standardised values{Runs()}.{Folds()}";
        if (plan.Data.Any(data => data.Shape.Panel is not null))
            legend += " On a panel they are in units of each series' naive error, and averaged over the series.";
        if (_spec.Metrics.Contains("smape"))
            legend += " SMAPE is in percent of the values themselves.";
        string[] selected = [.. plan.Select.Except(_spec.Keys)];
        if (selected.Length > 0)
        {
            string halving = plan.Halving is null ? "" : ", with successive halving";
            legend += $" Chosen by {plan.Objective.Title()}, where a cell has several: "
                + $"{string.Join(", ", selected)}{halving}.";
        }
        if (plan.Data.Any(data => data.Origin == DataOrigin.Generated))
            legend += " Datasets named generated are synthetic.";
        return legend;
    }

    /// <summary>The legend's clause on how many seeds the figures are from.</summary>
    private string Runs()
    {
        int[] seeds = SeedCounts(Cells.Where(cell => cell.Expected == 1));
        if (seeds is [])
            return "";
        if (seeds is [1])
            return ", from one run each";

        string several = string.Join(" or ", seeds.Where(count => count > 1));
        string means = $": mean{(_spec.Sd ? " (SD)" : "")} over {several} seeds";
        if (seeds[0] > 1)
            return means;
        return means + (_spec.Sd ? "; a figure without an SD is from one run" : ", or from one run");
    }

    /// <summary>The legend's sentences on rolling origins, if any cell is from those.</summary>
    private string Folds()
    {
        var folded = Cells.Where(cell => cell.Point.Data.Fold > 0).ToList();
        if (folded.Count == 0)
            return "";
        const string Origins = " Each fold is a rolling origin, trained and chosen on the rows before its test part.";
        var spans = folded
            .GroupBy(cell => cell.Point.Data.Name, cell => cell.Expected)
            .Where(data => data.Max() > 1)
            .Select(data => $"{data.Max()} folds of {data.Key}")
            .ToList();
        if (spans.Count == 0)
            return Origins;
        int[] seeds = SeedCounts(folded);
        string each = seeds is [] or [1] ? "" : $", each the mean over {string.Join(" or ", seeds)} seeds";
        return $" Mean{(_spec.Sd ? " (SD)" : "")} over {string.Join(", ", spans)}{each}.{Origins}";
    }

    private static int[] SeedCounts(IEnumerable<FoldedCell> cells)
    {
        var counts = cells.SelectMany(cell => cell.Folds).Select(fold => fold.Chosen?.Trials.Count ?? 0);
        return [.. counts.Where(count => count > 0).Distinct().Order()];
    }

    private IEnumerable<string> Absences(SweepPlan plan)
    {
        var skipped = Cells
            .Where(cell => !cell.HasResult && cell.Absence == "skipped")
            .ToLookup(cell => plan.DataOf(cell.Point).Missing);
        if (skipped[true].Any())
            yield return "Skipped because the data was not available: "
                + $"{string.Join(", ", skipped[true].Select(cell => cell.Point.Data.Name).Distinct())}.";
        if (skipped[false].Any())
            yield return "Skipped: the series is too short for that horizon and lookback.";
        if (Cells.Any(cell => !cell.HasEveryFold))
            yield return "Incomplete: it was not tried in every fold, and a mean over only some would not compare.";
        if (_columns.Any(column => column.Rows.Contains(Figures.Blank)))
            yield return "A dash marks a cell that was not run, or not published.";
    }
}
