using DeepTime.Coordinator.Pages;
using static DeepTime.Coordinator.Pages.Html;
using static DeepTime.Coordinator.Pages.Parts;

namespace DeepTime.Coordinator.Forecasting;

/// <summary><c>forecast --report</c>: one page that needs no other file, no script and no network.</summary>
internal static class ForecastReport
{
    public static Html Draw(string fileName, ForecastJob job, ForecastOutcome outcome)
    {
        var series = outcome.Forecast.Values.Series;
        string extent =
            $"{series.Count:N0} series, {Units.Count(series.Max(each => each.Values.Length), "step")} ahead.";
        string? selection = ForecastFigure.Selection(outcome);
        var page = Of(
            $"""
            <main>
            <h1>Forecast of {fileName}</h1>
            <p class="quiet">{extent}</p>
            {List("notices", job.Notes)}
            {(job.Backtests is { } backtests ? Backtests(backtests) : default)}
            {(job.Effects is { } effects ? Effects(effects) : default)}
            <h2>Forecasts</h2>
            {(
                selection is null
                    ? default
                    : Of($"""<p class="quiet">These are {selection}. The CSV has them all.</p>""")
            )}
            {Panels(ForecastFigure.Plots(outcome))}
            </main>
            """
        );
        return Document($"Forecast of {fileName}", page);
    }

    private static Html Effects(EffectSummary effects) =>
        Of(
            $"""
            <h2>What is known ahead</h2>
            {Table("Effects", effects.Headers, effects.Cells().Select(cells => Row([.. cells])))}
            <p class="quiet">{effects.Method}</p>
            """
        );

    private static Html Backtests(BacktestSummary backtests) =>
        Of(
            $"""
            <h2>How far to trust it</h2>
            <p class="{(backtests.DidWorse ? "notices" : "")}">{backtests.Verdict}</p>
            {Table("Backtest errors", backtests.Headers, backtests.Cells().Select(cells => Row([.. cells])))}
            <p class="quiet">{backtests.Method} Lower is better.
            A MASE of 1 is an error as large as a series' usual change over one season.</p>
            """
        );
}
