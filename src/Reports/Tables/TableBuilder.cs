using System.Globalization;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;

namespace DeepTime.Reports.Tables;

/// <summary>Formats a table's figures, and gathers its notes.</summary>
public sealed class TableBuilder
{
    private const string AsGoodMark = "†";
    private const string NotTestedYet = "The tests of significance are still to come.";

    private readonly TableSpec _spec;
    private readonly Comparisons _table;
    private readonly Standings _standings;
    private readonly Legend _legend;
    private readonly bool _awaitsTests;
    private readonly OrderedDictionary<string, string> _marks = [];
    private readonly HashSet<string> _everywhere;

    private TableBuilder(SweepResults results, TableSpec spec, LossSource? losses)
    {
        _spec = spec;
        _table = new(results, spec);
        _standings = new(_table, spec, losses);
        _legend = new(results.Plan, spec, _table);
        _awaitsTests = spec.Significance && losses is null;

        // What holds for every measured cell is said once, without marks.
        var measured = _table.Rows.SelectMany(row => row).Where(cell => cell.HasResult);
        var caveats = measured.Select(cell => cell.Caveats(spec.Keys).ToList()).ToList();
        _everywhere =
            caveats.Count > 1 ? [.. caveats[0].Where(caveat => caveats.All(others => others.Contains(caveat)))] : [];
    }

    /// <param name="losses">For the tests of significance. Without it, a note says that they are to come.</param>
    public static List<ResultTable> Build(SweepResults results, LossSource? losses = null) =>
        [.. results.Plan.Tables.Select(spec => new TableBuilder(results, spec, losses).Build())];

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

    private static string[] Label(TableColumn column, string? text) => column.LabelHeader is null ? [] : [text!];

    private ResultTable Build()
    {
        List<ColumnGroup> groups =
        [
            .. _table.Columns.Select(column => new ColumnGroup(
                column.Title,
                [.. _spec.Metrics.Select(metric => metric.ToUpperInvariant()), .. Label(column, column.LabelHeader)],
                column.Note is null ? "" : MarkOf(column.Note)
            )),
        ];
        List<IReadOnlyList<TableCell>> rows = [.. Enumerable.Range(0, _table.Rows.Count).Select(Row)];
        var totals = new Totals(_table, _spec, _standings);
        return totals.AddTo(new(_spec.Stem, _spec.Rows, groups, rows, Notes(totals)) { Latex = _spec.Latex });
    }

    private List<TableNote> Notes(Totals totals)
    {
        IEnumerable<string?> general =
        [
            _legend.Errors(),
            .. _everywhere.Select(caveat => $"In every measured cell: {char.ToLowerInvariant(caveat[0])}{caveat[1..]}"),
            .. _legend.Absences(),
            totals.Note(),
            _awaitsTests ? NotTestedYet : null,
            _spec.Note,
        ];
        List<TableNote> notes = [.. general.OfType<string>().Select(text => new TableNote("", text))];
        if (_standings.Any(standing => standing.IsAsGood))
            notes.Add(new(AsGoodMark, _legend.Significance()));
        notes.AddRange(_marks.Select(note => new TableNote(note.Value, note.Key)));
        return notes;
    }

    private List<TableCell> Row(int row)
    {
        List<TableCell> cells = [.. _spec.Rows.Select(key => new TableCell(_table.Rows[row][0].Point[key]))];
        foreach (var (index, column) in _table.Columns.Index())
        {
            cells.AddRange(_spec.Metrics.Select(metric => Cell(row, index, metric)));
            cells.AddRange(Label(column, column.Rows[row].Label).Select(text => new TableCell(text)));
        }
        return cells;
    }

    private TableCell Cell(int row, int column, string metric)
    {
        var figures = _table.Columns[column].Rows[row];
        bool isFirst = metric == _spec.Metrics[0];
        if (figures.Metric(metric) is not { } estimate)
            return new(isFirst ? figures.Absence : "–");

        var standing = _standings[row, column, metric];
        List<string> notes = isFirst ? [.. figures.Caveats.Except(_everywhere)] : [];
        if (standing.IsCloseWin)
            notes.Add(CloseWin(row));
        if (standing.Untested is { } reason)
            notes.Add(reason);
        var marks = notes.ConvertAll(MarkOf);
        if (standing.IsAsGood)
            marks.Insert(0, AsGoodMark);

        string? aside = figures.Aside is null ? SdOf(estimate) : figures.Aside(metric);
        return new(
            Format(estimate.Mean) + (aside is null ? "" : $" ({aside})"),
            _spec.Mark.Contains(standing.Emphasis.ToString().ToLowerInvariant()) ? standing.Emphasis : Emphasis.None,
            string.Join(',', marks)
        );
    }

    private string CloseWin(int row)
    {
        string where = _table.MethodsAreRows ? "for its dataset and horizon" : "in its row";
        string noise = _table.Rows[row][0].Expected > 1 ? "folds' spread" : "seeds' noise";
        return $"Best {where}, but within the {noise} of the runner-up.";
    }

    private string? SdOf(Estimate estimate) => _spec.Sd && estimate.Sd is { } sd ? Format(sd, estimate.Mean) : null;

    private string MarkOf(string note)
    {
        int index = _marks.Count;
        _marks.TryAdd(note, index < 26 ? $"{(char)('a' + index)}" : $"{index + 1}");
        return _marks[note];
    }
}
