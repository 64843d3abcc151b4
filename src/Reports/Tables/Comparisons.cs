using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;

namespace DeepTime.Reports.Tables;

/// <summary>A method's figures, with their place in the table.</summary>
/// <param name="Column">Beyond the table's columns for a method that is not shown.</param>
internal sealed record Placed(int Row, int Column, string Method, Figures Figures);

/// <summary>The methods' figures for one problem.</summary>
/// <param name="Title">The values of the table's other axes.</param>
/// <param name="Entries">Where the methods are rows, a quoted figure is in each of them.</param>
internal sealed record Comparison(string Title, IReadOnlyList<Placed> Entries)
{
    /// <summary>Each method that has this error, once, from the lowest.</summary>
    public List<(Placed Entry, Estimate Error)> Ordered(string metric) =>
        [
            .. from entry in Entries.DistinctBy(entry => entry.Method)
            let error = entry.Figures.Metric(metric)
            where error is not null
            orderby error.Mean
            select (entry, error),
        ];
}

/// <summary>
/// Says which of a table's figures are compared with each other: those of different methods on one
/// <see cref="Problem"/>, whichever way the table lies.
/// </summary>
internal sealed class Comparisons
{
    private readonly SweepPlan _plan;
    private readonly TableSpec _spec;
    private readonly List<List<GridPoint>> _byProblem;
    private readonly List<string> _methodAxes;
    private readonly List<string> _otherAxes;
    private readonly List<string> _titleAxes;

    public Comparisons(SweepResults results, TableSpec spec)
    {
        _plan = results.Plan;
        _spec = spec;
        var layout = new TableColumns(results, spec);
        Rows = layout.Rows;
        Columns = layout.Columns();
        var points = Rows.SelectMany(row => row).Select(cell => cell.Point);
        _byProblem = [.. points.GroupBy(ProblemOf).Select(group => group.ToList())];

        var down = spec.Rows.Where(VariesWithinProblem).ToList();
        var across = spec.Columns.Where(VariesWithinProblem).ToList();
        MethodsAreRows = across.Count == 0 ? down.Count > 0 : down.Exists(NamesMethods) && !ComparesColumns(across);
        _methodAxes = MethodsAreRows ? down : across;

        // An axis of the other way keeps figures apart, unless it only repeats what the method is.
        var byMethod = _byProblem.SelectMany(points => points.GroupBy(point => point.Key(_methodAxes))).ToList();
        _otherAxes = (MethodsAreRows ? across : down).FindAll(axis => VariesWithin(byMethod, axis));
        var ofProblem = Enumerable.Union(["dataset", "horizon"], spec.Keys).Except([.. down, .. across]);
        _titleAxes = [.. ofProblem, .. _otherAxes];
        var groups = Entries([.. Columns, .. layout.Hidden()]).GroupBy(entry => ComparisonOf(entry.Figures.Point!));
        All = [.. groups.Select(group => new Comparison(TitleOf(group.First()), [.. group]))];
    }

    /// <inheritdoc cref="TableColumns.Rows"/>
    public List<List<FoldedCell>> Rows { get; }

    public List<TableColumn> Columns { get; }

    public bool MethodsAreRows { get; }

    public List<Comparison> All { get; }

    private static bool VariesWithin(IEnumerable<IEnumerable<GridPoint>> groups, string axis) =>
        groups.Any(points => points.DistinctBy(point => point[axis]).Skip(1).Any());

    private Problem ProblemOf(GridPoint point) => Problem.Of(_plan, _spec, point);

    private (Problem, string) ComparisonOf(GridPoint point) => (ProblemOf(point), point.Key(_otherAxes));

    private bool VariesWithinProblem(string axis) => VariesWithin(_byProblem, axis);

    private bool NamesMethods(string axis) => axis == "model" || !_plan.IsSetting(axis);

    /// <summary>Where both ways have alternatives, the models, the labels or the options tell which is meant.</summary>
    private bool ComparesColumns(List<string> across) =>
        across.Exists(NamesMethods) || _spec is not { Combine: null, Choice: false, Against: null, Published: null };

    private IEnumerable<Placed> Entries(List<TableColumn> columns) =>
        from row in Enumerable.Range(0, Rows.Count)
        from column in columns.Index()
        let figures = column.Item.Rows[row]
        where column.Item.Competes && figures.Point is not null
        select new Placed(row, column.Index, MethodOf(column.Item, figures.Point!), figures);

    private string MethodOf(TableColumn column, GridPoint point)
    {
        string name = NameOf(point, _methodAxes);
        return column.Suffix is null || name.Length == 0 ? column.Title : name + column.Suffix;
    }

    /// <summary>A model goes by its name alone.</summary>
    private static string NameOf(GridPoint point, List<string> axes)
    {
        var parts = axes.Select(axis => axis == "model" ? point[axis] : point.Describe([axis]));
        return string.Join(", ", parts.Where(part => part.Length > 0));
    }

    private string TitleOf(Placed entry) => entry.Figures.Point!.Describe(_titleAxes);
}
