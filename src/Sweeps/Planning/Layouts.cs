using System.Globalization;
using DeepTime.Engine;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>
/// Reads <c>select</c>, <c>table</c>, <c>tables</c> and <c>plots</c>, and checks them against the grid's axes.
/// </summary>
internal sealed class Layouts
{
    private readonly SweepFile _file;
    private readonly List<(TableSpec Spec, Place Place)> _tables;

    public Layouts(SweepFile file)
    {
        _file = file;
        var root = file.Root;
        Select = [.. AxesOf(root["select"], "select").Union(file.Search.Drawn)];
        if (Select.Contains("seed"))
            throw (root["select"] ?? root).Place.Error(
                "seed cannot be selected: a table gives the mean over the seeds."
            );
        if (Select.Contains("fold") && file.SettingOf("fold") == SweepKeys.Fold)
            throw root["select"]!.Place.Error("fold cannot be selected: a table gives the mean over the folds.");

        // --set may turn a selected mu into a lookback, or the other way round.
        if (Select.Intersect(["mu", "lookback"]).Any())
            Select = [.. Select.Union(file.Axes.Intersect(["mu", "lookback"]))];
        _tables =
        [
            Table("", root["table"] ?? new Scalar(root.Place, "")),
            .. Named(root["tables"], "tables").Select(entry => Table(entry.Name, entry.Value)),
        ];
        Shown = [.. _tables.SelectMany(table => table.Spec.Keys.Concat(table.Spec.Only.Keys)).Distinct()];
        CheckSearch();
        Plots = [.. Named(root["plots"], "plots").Select(Plot)];
    }

    public IReadOnlyList<string> Select { get; }

    public IReadOnlyList<TableSpec> Tables => [.. _tables.Select(table => table.Spec)];

    public IReadOnlyList<PlotSpec> Plots { get; }

    /// <summary>The axes that any table is keyed or filtered by.</summary>
    public IReadOnlyList<string> Shown { get; }

    /// <summary>Within a cell, once the selected axes are fixed, only the seed may vary.</summary>
    public void CheckCells(IReadOnlyList<GridPoint> points)
    {
        foreach (var (table, place) in _tables)
        {
            // --only and --set may take away what a table names. Without them, it is a mistake.
            if (_file.Source is { Only: [], Set: [] })
                CheckValues(table, place, points);
            string[] keys = [.. table.Keys, .. Select, "seed"];
            var seen = new Dictionary<(string, int), GridPoint>();
            foreach (var point in points.Where(point => point.Trial is not null && table.Shows(point)))
            {
                var key = (point.Key(keys), point.Data.Fold);
                seen.TryAdd(key, point);
                var other = seen[key];
                if (other.Trial == point.Trial)
                    continue;
                string axis = _file.Axes.FirstOrDefault(name => other[name] != point[name])
                    ?? "a setting that has a group's name";
                throw place.Error(
                    $"{axis} still varies within the cell {point.Describe(table.Keys)}. "
                        + "Add it to the table's rows or columns, or to select."
                );
            }
        }
    }

    private static void CheckValues(TableSpec table, Place place, IReadOnlyList<GridPoint> points)
    {
        foreach (var (axis, wanted) in table.Only)
        {
            var present = points.Select(point => point[axis]).Where(value => value.Length > 0).Distinct().ToList();
            if (wanted.Except(present, StringComparer.OrdinalIgnoreCase).FirstOrDefault() is { } absent)
                throw place.Error($"the grid has no {axis} '{absent}'. {Spelling.Suggest(absent, present)}");
        }
        var titles = points.Where(table.Shows).Select(point => point.Describe(table.Columns)).Distinct().ToList();
        if (table.Against is { } against && !titles.Exists(table.IsAgainst))
            throw place.Error($"the table has no column '{against}'. {Spelling.Suggest(against, titles)}");
        foreach (string name in table.Combine ?? [])
        {
            if (!points.Where(table.Shows).Any((table with { Combine = [name] }).Combines))
                throw place.Error($"the table has no column '{name}' to combine. {Spelling.Suggest(name, titles)}");
        }

        // The names of the paper's methods are not known here.
        if (table is not { Latex: { } latex, Published: null })
            return;
        var values = points.SelectMany(point => point.Values.Values).Distinct();
        var axes = points.SelectMany(point => point.Values.Keys).Distinct();
        var metrics = table.Metrics.Select(metric => metric.ToUpperInvariant());
        string[] labels = [.. titles, .. values, .. axes, .. table.Keys, .. metrics, .. TableWords.All];
        if (latex.Markup.Keys.Except(labels).FirstOrDefault() is { } unknown)
            throw place.Error($"the table has no label '{unknown}' for tex. {Spelling.Nearest(unknown, labels)}");
    }

    private static IReadOnlyList<Entry> Named(Node? node, string what)
    {
        var entries = node?.Map(what).Entries ?? [];
        foreach (var entry in entries)
        {
            if (entry.Name.Length <= 60 && entry.Name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_'))
                continue;
            throw entry.Place.Error(
                $"'{Spelling.Shorten(entry.Key)}' becomes a file's name, "
                    + "so it takes only letters, digits and _, and at most 60."
            );
        }
        return entries;
    }

    /// <summary>A search in rounds needs its cells before it has any values, and each point in one of them.</summary>
    private void CheckSearch()
    {
        if (_file.Search.Spec is not { IsInRounds: true })
            return;
        var (main, place) = _tables[0];
        if (main.Keys.FirstOrDefault(_file.Search.ChoosesInRounds) is { } axis)
            throw place.Error($"the search chooses {axis} for each cell, so it cannot be a row or a column.");
        if (main.Only.Count > 0)
            throw place.Error(
                "each cell of the main table searches for itself, so only belongs in a table under tables."
            );
    }

    private List<string> AxesOf(Node? node, string what) =>
        [.. (node?.OneOrMany ?? []).Select(item => AxisOf(item.Text(what), item.Place)).Distinct()];

    private string AxisOf(string typed, Place place) =>
        Entry.Normalise(typed) is var name
        && (_file.Axes.Contains(name) || SweepKeys.Setting(name, _file.Models) is not null)
            ? name
            : throw place.Error(
                $"there is no axis '{Spelling.Shorten(typed)}'. "
                    + SettingHints.For(typed, _file.Axes.Union(["dataset", "horizon"]))
            );

    private (TableSpec, Place) Table(string name, Node node)
    {
        var map = node.Map("a table").Only("a table", SweepKeys.Table);
        var columns = AxesOf(map["columns"], "columns");
        var rows = map["rows"] is null
            ? [.. _file.Axes.Except([.. Select, .. columns, "seed"])]
            : AxesOf(map["rows"], "rows");
        if (rows.Count == 0)
            rows = [.. Enumerable.Except(["dataset", "horizon"], columns)];
        if (rows.Intersect(columns).FirstOrDefault() is { } both)
            throw map.Place.Error($"{both} is both a row and a column of the table.");
        if (map["against"] is { } against && columns.Count == 0)
            throw against.Place.Error("against names one of the table's columns, so the table needs columns.");

        var combine = CombineOf(map, columns);
        return (
            new(name, rows, columns)
            {
                Only = (map["only"]?.Map("only").Entries ?? []).ToDictionary(
                    entry => AxisOf(entry.Key, entry.Place),
                    IReadOnlyList<string> (entry) =>
                        [
                            .. entry.Value.OneOrMany.Select(item =>
                                _file.SettingOf(entry.Name) is { } setting
                                    ? item.Read(entry.Name, setting.Rule)
                                    : item.Text(entry.Name)
                            ),
                        ]
                ),
                Metrics = [.. ValueRule.Items(Value("metrics")!).Distinct()],
                Sd = Value("sd") == "true",
                Mark = ValueRule.Items(Value("mark")!),
                Published = Value("published"),
                Beside = Value("beside") == "true",
                Choice = Value("choice") == "true",
                Ensemble = Value("ensemble") == "true",
                Combine = combine,
                CombineWithin = Value("combine_within") is { } factor ? ValueRule.ParseNumber(factor) : null,
                Against = Value("against"),
                Wins = Value("wins") == "true",
                Note = Value("note"),
                Ranks = Value("ranks") == "true",
                Significance = Value("significance") == "true",
                Latex = LatexOptions.Of(map),
            },
            map.Place
        );

        string? Value(string key) => map.Value(SweepKeys.Table, key);
    }

    private static List<string>? CombineOf(Mapping table, List<string> columns)
    {
        var node = table["combine"];
        string? flag = node is Scalar word ? ValueRule.Flag.Canonical(word.Value) : null;
        if (node is null || flag == "false")
        {
            if (table["combine_within"] is { } within)
                throw within.Place.Error("combine_within needs combine.");
            return null;
        }
        if (columns.Count == 0 || columns.Intersect(["dataset", "horizon", "features"]).Any())
            throw node.Place.Error(
                "combine needs columns that forecast the same values: not datasets, horizons or features."
            );
        return flag == "true" ? [] : [.. node.OneOrMany.Select(item => item.Text("combine"))];
    }

    private PlotSpec Plot(Entry entry)
    {
        var map = entry.Value.Map("a plot").Only("a plot", SweepKeys.Plot);
        string? x = null;
        if (Value("kind") == "errors")
            x = Entry.Normalise(
                Value("x") ?? throw entry.Place.Error($"the plot {entry.Key} needs x, or kind: forecasts.")
            );
        if (x is not (null or PlotSpec.TrainWindows))
        {
            var rule = _file.SettingOf(AxisOf(x, entry.Place))?.Rule;
            if (rule is null || rule == ValueRule.Text || (rule.Canonical("2") ?? rule.Canonical("0.5")) is null)
                throw entry.Place.Error($"x is {x}, which is not a number.");
        }
        return new(
            entry.Name,
            x,
            Value("y")!,
            Value("log_x") == "true",
            int.Parse(Value("windows")!, CultureInfo.InvariantCulture)
        )
        {
            IsRanks = Value("kind") == "ranks",
        };

        string? Value(string key) => map.Value(SweepKeys.Plot, key);
    }
}
