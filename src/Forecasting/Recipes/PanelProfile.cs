using DeepTime.Engine.Data;
using DeepTime.Engine.Forecasting;

namespace DeepTime.Forecasting.Recipes;

/// <summary>The shape of a panel, which is all that a forecast chooses its models by.</summary>
/// <param name="Series">Those that have a value.</param>
/// <param name="MedianRows">Of those series that are long enough to be checked; 0 if none is.</param>
/// <param name="Season">1 without one.</param>
/// <param name="Week">For steps within a day, the second season, if the series show it several times; else 0.</param>
/// <param name="IsIntermittent">Whether most series are counts with many zeros.</param>
internal sealed record PanelProfile(
    int Series,
    long Values,
    int MedianRows,
    int LongestRows,
    int Season,
    int Week,
    bool IsIntermittent
)
{
    /// <summary>A row to fit, one to validate and one to test.</summary>
    public const int FewestRows = 3;

    private const int WeeksToShowSeason = 4;

    /// <summary>
    /// Demand is intermittent from this many steps for each one with any (Syntetos, Boylan and Croston, 2005).
    /// </summary>
    private const double IntermittentInterval = 1.32;

    public static PanelProfile Of(Panel panel)
    {
        var series = panel.Series.Where(each => each.Values.Length > 0).ToList();
        int[] lengths = [.. series.Select(each => each.Values.Length).Where(rows => rows >= FewestRows).Order()];
        int median = lengths.ElementAtOrDefault(lengths.Length / 2);
        var longest = panel.Longest;
        int season = Seasons.OfPanel(panel);
        int week = WeekOf(longest.Time, season);
        return new(
            series.Count,
            series.Sum(each => (long)each.Values.Length),
            median,
            longest.Values.Length,
            season,
            median >= WeeksToShowSeason * week ? week : 0,
            2 * series.Count(each => IsIntermittentDemand(each.Values)) > series.Count
        );
    }

    private static int WeekOf(Timeline? time, int season)
    {
        const int DaysPerWeek = 7;
        bool seasonIsDay =
            time is { IsCalendar: true, Step.Length: { TotalMinutes: >= 1, TotalDays: < 1 } } && season > 1;
        return seasonIsDay ? season * (DaysPerWeek - time!.Step.ClosedDays.Count) : 0;
    }

    private static bool IsIntermittentDemand(double[] values)
    {
        int demands = values.Count(value => value > 0);
        int observed = values.Count(value => !double.IsNaN(value));
        return !values.Any(value => value < 0) && observed >= IntermittentInterval * demands;
    }
}
