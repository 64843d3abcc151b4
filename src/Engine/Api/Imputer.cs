using DeepTime.Engine.Data;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Forecasting;

/// <summary>Fills a series' gaps with DeepTime's time-index basis.</summary>
public static class Imputer
{
    private const int FewestRows = 40;
    private const int ShortestHorizon = 8;
    private const int LongestHorizon = 720;

    /// <summary>The lookback in horizons, so that it holds a few seasons.</summary>
    private const int Mu = 3;

    /// <summary>Trains a small model on the series itself, and fills the gaps with it.</summary>
    public static Series Fill(Series series, CancellationToken cancellation = default)
    {
        int longestGap = series.Channels.SelectMany(Gaps.In).Select(gap => gap.Length).DefaultIfEmpty().Max();
        if (longestGap == 0)
            return series;
        if (series.Rows < FewestRows)
            throw new InputException(
                $"Filling gaps needs {FewestRows} rows to learn from; the series has {series.Rows}."
            );

        // Training needs every value. Straight lines stand in at first, but they teach the model to flatten the
        // seasons, so it is trained again on its own fill.
        var settings = SettingsFor(series, longestGap);
        var straight = series with { Channels = [.. series.Channels.Select(Interpolate)] };
        return FillAsLearnt(FillAsLearnt(straight));

        Series FillAsLearnt(Series whole)
        {
            var model = Forecaster.Train(whole with { Covariates = null }, settings, cancellation: cancellation);
            return GapFiller.Fill((ClockExport)model.Exported, series);
        }
    }

    /// <summary>
    /// Straight lines across the gaps, and level ones at the ends. It is the baseline that the model is to beat.
    /// </summary>
    public static double[] Interpolate(double[] values) => Gaps.Bridge(values);

    private static TrialSettings SettingsFor(Series series, int longestGap)
    {
        // A horizon should reach past the far side of any gap, and hold a season. It must fit the validation part,
        // which is a tenth of the rows.
        int wanted = Math.Max(Math.Max(2 * longestGap, Seasons.Of(series)), ShortestHorizon);
        int horizon = Math.Min(wanted, Math.Min(LongestHorizon, series.Rows / 10));
        return new()
        {
            Horizon = horizon,
            Lookback = Mu * horizon,
            Center = Centering.Mean,
            BatchSize = TrialSettings.AllWindows,
            Epochs = 15,
            WarmupEpochs = 1,
        };
    }
}
