using System.Globalization;
using DeepTime.Engine;
using DeepTime.Engine.Effects;
using DeepTime.Engine.Reading;

namespace DeepTime.Reports.Forecasts;

/// <summary>What the covariates and events did over the whole history, for the terminal and the report.</summary>
/// <param name="Series">All of the panel's.</param>
public sealed record EffectSummary(IReadOnlyList<CovariateEffect> Effects, int Series)
{
    public string[] Headers =>
        ["Known ahead", "Effect", .. Series > 1 ? ["Series that show it"] : Array.Empty<string>()];

    public string Method =>
        "Each effect is fitted to a series' whole history, beside the others, "
        + "and is shown if it is clearly more than noise. "
        + (Series > 1 ? "This is the median over the series that show it. " : "")
        + (
            Effects.Any(effect => effect.Name == HolidayCalendar.AnyHoliday)
                ? "A holiday's own effect comes on top of that of any holiday. "
                : ""
        )
        + "It tells what went together in the past, and does not prove a cause.";

    /// <summary>A row for every covariate, and for each event that has an effect. The other events share one.</summary>
    public IEnumerable<string[]> Cells()
    {
        var idle = Effects.Where(effect => effect is { IsEvent: true, Series: 0 }).ToList();
        foreach (var effect in Effects.Except(idle))
            yield return [Spelling.Shorten(effect.Name), TextOf(effect), .. SeriesCell(effect.Series)];
        if (idle.Count > 0)
            yield return
            [
                idle is [var only] ? Spelling.Shorten(only.Name) : $"{idle.Count} more holidays and days",
                TextOf(idle[0]),
                .. SeriesCell(0),
            ];
    }

    private static string TextOf(CovariateEffect effect)
    {
        if (effect.Series == 0)
            return "none that is clear";
        if (effect.ZeroAt is { } value)
            return effect.IsEvent ? "always 0" : $"always 0 where it is {value}";
        double size = Math.Abs(effect.IsRelative ? 100 * effect.Change : effect.Change);
        string number = size.ToString(size is >= 100 and < 1e15 ? "N0" : "G3", CultureInfo.InvariantCulture);
        string sign = effect.Change < 0 ? "-" : "+";
        string change = sign + number + (effect.IsRelative ? "%" : "");
        return effect.IsEvent ? change : $"{change} for each 1 of it";
    }

    private string[] SeriesCell(int count) => Series > 1 ? [$"{count:N0} of {Series:N0}"] : [];
}
