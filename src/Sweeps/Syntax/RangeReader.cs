using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Search;

namespace DeepTime.Sweeps.Syntax;

/// <summary>Reads one setting's range, in a <c>search</c> block or in a group's entry.</summary>
internal static class RangeReader
{
    public static readonly Setting[] Kinds =
    [
        new("uniform", ValueRule.Number(-1e30, 1e30).List(), null, "Evenly between two numbers."),
        new("log", ValueRule.Positive(1e30).List(), null, "Evenly in the logarithm."),
        new("integer", ValueRule.Whole(0, int.MaxValue).List(), null, "A whole number, both ends included."),
        new("choice", SweepKeys.Names, null, "One of a list of values."),
    ];

    public static readonly Setting Step = new(
        "step",
        ValueRule.Positive(LargestOnLattice),
        null,
        "With `uniform` or `integer`: takes only the low end, and every so much above it."
    );

    /// <summary>A lattice is counted in decimals, and this keeps it well within their range.</summary>
    private const double LargestOnLattice = 1e12;

    /// <summary>A group's entries are maps, so a kind's name with anything else after it cannot be a label.</summary>
    public static bool IsRange(Node node) =>
        node is Mapping map && Kinds.Any(kind => map[kind.Name] is Sequence or Scalar { Value: not "" });

    /// <summary>Its values are the range's choices, or its two ends.</summary>
    public static Axis Read(Entry entry, ModelSet models)
    {
        var range = RangeOf(entry, models);
        var values = range.Kind == RangeKind.Choice ? range.Choices : [range.ValueAt(0), range.ValueAt(1)];
        return new(entry.Name, entry.Place, values) { Range = range };
    }

    private static SearchRange RangeOf(Entry entry, ModelSet models)
    {
        var setting = Axis.SettingOf(entry, models);
        if (setting == SweepKeys.Dataset || setting == SweepKeys.Features || setting == SweepKeys.Fold)
            throw entry.Place.Error($"{entry.Name} cannot be searched: errors on different data do not compare.");
        var map = entry.Value.Map($"the range of {entry.Name}").Only("a range", [.. Kinds, Step]);
        if (map.Entries.Where(key => key.Name != Step.Name).ToList() is not [var range])
            throw NotARange(entry);
        if (map[Step.Name] is { } step && range.Name is "choice" or "log")
            throw step.Place.Error($"step goes with uniform or integer, and {entry.Name} has {range.Name}.");
        if (range.Name == "choice")
            return SearchRange.Among(entry.Name, Axis.Alternatives(entry with { Value = range.Value }, models).Values);

        var ends = ValueRule.Items(map.Value(Kinds, range.Name)!).Select(ValueRule.ParseNumber).ToList();
        if (ends is not [{ } low, { } high] || low >= high)
            throw NotARange(entry);
        Check(entry, low, setting);
        Check(entry, high, setting);

        bool takesFractions = setting.Rule.Canonical(ValueRule.Format(Math.Floor(low) + 0.5)) is not null;
        var whole = new SearchRange(entry.Name, range.Name == "log" ? RangeKind.Log : RangeKind.Uniform, low, high)
        {
            IsWhole = range.Name == "integer" || (!takesFractions && double.IsInteger(low) && high - low >= 1),
        };
        return map[Step.Name] is { } node ? OnLattice(whole, node) : whole;
    }

    private static SearchRange OnLattice(SearchRange range, Node node)
    {
        string text = node.Read(Step.Name, Step.Rule);
        double step = ValueRule.ParseNumber(text)!.Value;
        if (range.IsWhole && !double.IsInteger(step))
            throw node.Place.Error($"step is {text}; {range.Name} is searched in whole numbers, so it must be one.");
        if (Math.Max(-range.Low, range.High) > LargestOnLattice || step < 1 / LargestOnLattice)
            throw node.Place.Error("a range with a step must lie within ±1e12, and its step be at least 1e-12.");
        if ((decimal)step > (decimal)range.High - (decimal)range.Low)
            throw node.Place.Error($"step is {text}, which leaves {range.Name} no value but the low end of its range.");
        return range with { Step = step };
    }

    private static void Check(Entry entry, double end, Setting setting) =>
        new Scalar(entry.Place, ValueRule.Format(end)).Read(entry.Name, setting.Rule);

    private static Engine.InputException NotARange(Entry entry) =>
        entry.Place.Error(
            $"the range of {entry.Name} must be one of uniform, log or integer with a low and a high end, "
                + "such as {log: [0.0001, 0.01]}, or a choice such as {choice: [mean, last]}."
        );
}
