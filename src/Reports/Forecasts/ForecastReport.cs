using DeepTime.Forecasting;
using DeepTime.Reports.Markup;
using DeepTime.Sweeps.Formatting;
using static DeepTime.Reports.Markup.Html;
using static DeepTime.Reports.Markup.Parts;

namespace DeepTime.Reports.Forecasts;

/// <summary><c>forecast --report</c>: one page that needs no other file, no script and no network.</summary>
public static class ForecastReport
{
    public static Html Draw(string fileName, ForecastResult result)
    {
        var series = result.Values.Series;
        string extent =
            $"{series.Count:N0} series, {Units.Count(series.Max(each => each.Values.Length), "step")} ahead.";
        string? selection = ForecastFigure.Selection(result);
        var page = Of(
            $"""
            <main>
            <h1>Forecast of {fileName}</h1>
            <p class="quiet">{extent}</p>
            {List("notices", result.Notes)}
            {(result.Backtests is { } backtests ? Backtests(new(backtests)) : default)}
            {(result.Effects is { } effects ? Effects(new(effects, series.Count)) : default)}
            <h2>Forecasts</h2>
            {(
                selection is null
                    ? default
                    : Of($"""<p class="quiet">These are {selection}. The CSV has them all.</p>""")
            )}
            {Panels(ForecastFigure.Plots(result))}
            </main>
            """
        );
        return Document($"Forecast of {fileName}", page);
    }

    private static Html Effects(EffectSummary effects) =>
        Of(
            $"""
            <h2>What is known ahead</h2>
            {Listing("Effects", effects.Headers, effects.Cells().Select(cells => Row([.. cells])))}
            <p class="quiet">{effects.Method}</p>
            """
        );

    private static Html Backtests(BacktestSummary backtests) =>
        Of(
            $"""
            <h2>How far to trust it</h2>
            <p class="{(backtests.DidWorse ? "notices" : "")}">{backtests.Verdict}</p>
            {Listing("Backtest errors", backtests.Headers, backtests.Cells().Select(cells => Row([.. cells])))}
            <p class="quiet">{backtests.Method} Lower is better.
            A MASE of 1 is an error as large as a series' usual change over one season.</p>
            """
        );
}
