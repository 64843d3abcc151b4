using System.Text.Json.Serialization;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>A table's options, as <see cref="SweepKeys.Table"/> describes them.</summary>
/// <param name="Name">Empty for the main table.</param>
public sealed record TableSpec(string Name, IReadOnlyList<string> Rows, IReadOnlyList<string> Columns)
{
    public IReadOnlyDictionary<string, IReadOnlyList<string>> Only { get; init; } =
        new Dictionary<string, IReadOnlyList<string>>();
    public IReadOnlyList<string> Metrics { get; init; } = ["mse", "mae"];
    public bool Sd { get; init; } = true;
    public IReadOnlyList<string> Mark { get; init; } = ["best", "second"];
    public string? Published { get; init; }

    /// <summary>Whether each quoted column follows the measured one of its name, and is not ranked.</summary>
    /// <remarks>Like every later option, it is left out at its default, so that a sweep keeps its id.</remarks>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Beside { get; init; }
    public bool Choice { get; init; }
    public bool Ensemble { get; init; }

    /// <summary>
    /// The columns whose mean forecast gets a column of its own: empty for all, and null for no such column.
    /// </summary>
    public IReadOnlyList<string>? Combine { get; init; }

    public double? CombineWithin { get; init; }
    public string? Against { get; init; }
    public bool Wins { get; init; }
    public string? Note { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Ranks { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Significance { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public LatexOptions? Latex { get; init; }

    /// <summary>The name of its files, without their extension.</summary>
    [JsonIgnore]
    public string Stem => Name.Length == 0 ? "table" : $"table_{Name}";

    [JsonIgnore]
    public IReadOnlyList<string> Keys => [.. Rows, .. Columns];

    /// <summary>
    /// Whether <see cref="Against"/> names the column with this title: whole, by its first key, or by its last value.
    /// </summary>
    public bool IsAgainst(string title) =>
        Against is not null
        && (
            $"{title}, ".StartsWith($"{Against}, ", StringComparison.OrdinalIgnoreCase)
            || title.EndsWith($" {Against}", StringComparison.Ordinal)
        );

    /// <summary>
    /// Whether <see cref="Combine"/> names this point's column, by its title or by one of its values.
    /// </summary>
    public bool Combines(GridPoint point) =>
        Combine is []
        || Combine?.Any(name => Is(name, point.Describe(Columns)) || Columns.Any(axis => Is(name, point[axis])))
            == true;

    private static bool Is(string name, string text) => name.Equals(text, StringComparison.OrdinalIgnoreCase);

    public bool Shows(GridPoint point) =>
        Only.All(filter => filter.Value.Contains(point[filter.Key], StringComparer.OrdinalIgnoreCase));
}

/// <summary>A plot's options, as <see cref="SweepKeys.Plot"/> describes them.</summary>
/// <param name="X">Null for a plot of forecasts or of ranks.</param>
public sealed record PlotSpec(string Name, string? X, string Y = "mse", bool LogX = false, int Windows = 3)
{
    public const string TrainWindows = "train_windows";

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsRanks { get; init; }
}
