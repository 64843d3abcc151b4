using DeepTime.Engine.Data;

namespace DeepTime.Forecasting.Steps;

/// <summary>Which rows a panel's forecast has: the same for all series, or each one's own.</summary>
/// <param name="End">The row after the last value of any series.</param>
/// <param name="Stale">The series that ended more than a horizon before that.</param>
internal sealed record ForecastRows(int End, IReadOnlyList<PanelSeries> Stale, bool FromEachEnd)
{
    public static ForecastRows Of(Panel panel, AutoForecastOptions options)
    {
        var known = panel.Series.Where(series => series.Values.Length > 0).ToList();
        int end = known.Max(series => series.EndRow);
        var stale = known.FindAll(series => end - series.EndRow > options.Horizon);
        return new(end, stale, options.FromEachEnd || !panel.SharesClock || 2 * stale.Count > known.Count);
    }
}
