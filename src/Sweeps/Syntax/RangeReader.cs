using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Search;

namespace DeepTime.Sweeps.Syntax;

/// <summary>Reads one setting's range in a <c>search</c> block.</summary>
internal static class RangeReader
{
    public static readonly Setting[] Kinds =
    [
        new("uniform", ValueRule.Number(-1e30, 1e30).List(), null, "Evenly between two numbers."),
        new("log", ValueRule.Positive(1e30).List(), null, "Evenly in the logarithm."),
        new("integer", ValueRule.Whole(0, int.MaxValue).List(), null, "A whole number, both ends included."),
        new("choice", SweepKeys.Names, null, "One of a list of values."),
    ];

    public static SearchRange Read(Entry entry, ModelSet models)
    {
        var rule = Axis.SettingOf(entry, models).Rule;
        if (entry.Name is "dataset" or "features")
            throw entry.Place.Error($"{entry.Name} cannot be searched: errors on different data do not compare.");
        var map = entry.Value.Map($"the range of {entry.Name}").Only("a range", Kinds);
        if (map.Entries is not [var range])
            throw NotARange(entry);
        if (range.Name == "choice")
            return SearchRange.Among(entry.Name, Axis.Alternatives(entry with { Value = range.Value }, models).Values);

        var ends = ValueRule.Items(map.Value(Kinds, range.Name)!).Select(ValueRule.ParseNumber).ToList();
        if (ends is not [{ } low, { } high] || low >= high)
            throw NotARange(entry);
        Checked(entry, ValueRule.Format(low), models);
        Checked(entry, ValueRule.Format(high), models);

        bool takesFractions = rule.Canonical(ValueRule.Format(Math.Floor(low) + 0.5)) is not null;
        return new(entry.Name, range.Name == "log" ? RangeKind.Log : RangeKind.Uniform, low, high)
        {
            IsWhole = range.Name == "integer" || (!takesFractions && double.IsInteger(low) && high - low >= 1),
        };
    }

    /// <summary>The value in the setting's own spelling.</summary>
    public static string Checked(Entry entry, string value, ModelSet models) =>
        new Scalar(entry.Place, value).Read(entry.Name, Axis.SettingOf(entry, models).Rule);

    private static Engine.InputException NotARange(Entry entry) =>
        entry.Place.Error(
            $"the range of {entry.Name} must be one of uniform, log or integer with a low and a high end, "
                + "such as {log: [0.0001, 0.01]}, or a choice such as {choice: [mean, last]}."
        );
}
