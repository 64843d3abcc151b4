using DeepTime.Engine;
using DeepTime.Engine.Models;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>A setting's name, as a sweep file has it, with its value.</summary>
public sealed record Assignment(string Setting, SettingValue Value);

/// <summary>A model with its settings, under the label of its column.</summary>
public sealed record Method(string Label, IReadOnlyList<Assignment> Settings);

/// <summary>
/// A sweep that a program states in place of a file: it compares methods on one panel, and combines some of them.
/// </summary>
/// <param name="FileName">What messages and reports call it.</param>
/// <param name="Dataset">The name under which the panel is given.</param>
public sealed record PanelSweep(string FileName, string Name, string Dataset)
{
    private const string MethodAxis = "method";

    /// <summary>One value each, for every method.</summary>
    public required IReadOnlyList<Assignment> Settings { get; init; }

    public required IReadOnlyList<Method> Methods { get; init; }

    /// <summary>The settings among whose alternatives validation chooses.</summary>
    public required IReadOnlyList<string> Select { get; init; }

    public required IReadOnlyList<string> Metrics { get; init; }

    /// <summary>The labels of the methods whose forecasts are averaged.</summary>
    public required IReadOnlyList<string> Combine { get; init; }

    /// <summary>A method is left out if its validation RMSE is more than this many times the best one's.</summary>
    public required double CombineWithin { get; init; }

    private Place Place => new(FileName);

    /// <summary>
    /// It is planned from these values. Its source has them as text, for the store and for a front end of any release.
    /// </summary>
    /// <exception cref="InputException">A setting is unknown, or has a value that it does not take.</exception>
    public SweepFile Expand()
    {
        var panel = Inline([new("path", "given on the command line"), new("panel", true)]);
        var methods = Map([.. Methods.Select(method => (method.Label, (Node)Inline(method.Settings)))]);
        var root = Map(
            ("name", new Scalar(Place, Name)),
            ("datasets", Map((Dataset, panel)) with { IsInline = true }),
            ("settings", Block([new("dataset", Dataset), .. Settings])),
            ("grid", Map((MethodAxis, methods))),
            ("select", Names(Select).ToNode(Place)),
            ("table", Block(Table()))
        );
        return new(new SweepSource(FileName, YamlWriter.Write(root)), root, ModelSet.BuiltIn);
    }

    private static SettingValue Names(IEnumerable<string> names) => SettingValue.List([.. names]);

    private Assignment[] Table() =>
        [
            new("rows", "horizon"),
            new("columns", MethodAxis),
            new("metrics", Names(Metrics)),
            new("combine", Names(Combine)),
            new("combine_within", CombineWithin),
        ];

    private Mapping Inline(IEnumerable<Assignment> settings) => Block(settings) with { IsInline = true };

    private Mapping Block(IEnumerable<Assignment> settings) =>
        Map([.. settings.Select(given => (given.Setting, given.Value.ToNode(Place)))]);

    private Mapping Map(params (string Key, Node Value)[] entries) =>
        new(Place, [.. entries.Select(entry => new Entry(entry.Key, Place, entry.Value))]);
}
