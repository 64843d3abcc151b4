using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Search;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Reports.Insight;

/// <summary>
/// Finds the settings whose best value lies at an end of what was tried, so that a better one may lie beyond.
/// </summary>
public static class EdgeWarnings
{
    /// <summary>The share of a continuous range that counts as its edge.</summary>
    private const double Margin = 0.03;

    /// <summary>Of two values, one is always the best and at an end.</summary>
    private const int FewestValues = 3;

    public static IEnumerable<string> Of(CellStudy study, ModelSet models)
    {
        foreach (var (range, value) in study.Ranges.Zip(study.Best?.Values ?? []))
        {
            if (!range.IsOrdered || range.PositionOf(value) is not { } position || HasFewValues(range))
                continue;
            var (low, high) = (range.ValueAt(0), range.ValueAt(1));
            bool isLow = value == low || position < Margin;
            bool isHigh = value == high || position > 1 - Margin;
            string edge = $"{(isLow ? "low" : "high")} end of its range, {low} to {high}";
            if ((isLow && CanGoBeyond(range, low, -1, models)) || (isHigh && CanGoBeyond(range, high, +1, models)))
                yield return $"{study.Title}: the best {range.Name}, {value}, is at the {edge}. Try beyond it.";
        }
    }

    private static bool HasFewValues(SearchRange range) =>
        range.Kind == RangeKind.Choice
            ? range.Choices.Count < FewestValues
            : range.IsWhole && range.High - range.Low + 1 < FewestValues;

    /// <summary>There is nothing below a dropout of 0, or one layer. A group's labels have no beyond.</summary>
    private static bool CanGoBeyond(SearchRange range, string end, int direction, ModelSet models)
    {
        const double Nudge = 1e-6;
        double number = SearchRange.NumberOf(end)!.Value;
        double[] beyond = [number + direction, number + direction * Nudge * Math.Abs(number)];
        var rule = SweepKeys.Setting(range.Name, models)?.Rule;
        return beyond.Any(other => other != number && rule?.Canonical(ValueRule.Format(other)) is not null);
    }
}
