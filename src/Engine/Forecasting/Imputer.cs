using DeepTime.Engine.Data;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Forecasting;

/// <summary>Fills a series' gaps with DeepTime's time-index basis.</summary>
public static class Imputer
{
    private const int LongestHorizon = 720;

    /// <summary>Trains a small model on the series itself, and fills the gaps with it.</summary>
    public static Series Fill(Series series, CancellationToken cancellation = default)
    {
        int longest = series.Channels.Max(channel => Gaps(channel).Select(gap => gap.Length).DefaultIfEmpty().Max());
        if (longest == 0)
            return series;

        // A window must reach past the far side of a gap, and back over a few seasons.
        const int FewestRows = 40;
        if (series.Rows < FewestRows)
            throw new InputException($"Filling gaps needs {FewestRows} rows to learn from; the series has {series.Rows}.");
        int season = Seasons.Of(series),
            horizon = Math.Min(Math.Max(Math.Max(2 * longest, season), 8), Math.Min(LongestHorizon, series.Rows / 10));
        var settings = new TrialSettings
        {
            Horizon = horizon,
            Lookback = Math.Min(3 * horizon, series.Rows * 3 / 10),
            Center = Centering.Mean,
            BatchSize = TrialSettings.AllWindows,
            Epochs = 15,
            WarmupEpochs = 1,
        };

        // Training needs every value. Straight lines stand in at first, but they teach the model to flatten the seasons,
        // so it is trained again on its own fill.
        var draft = series with { Channels = [.. series.Channels.Select(Interpolate)] };
        draft = Fill(Forecaster.Train(draft, settings, cancellation: cancellation), series);
        return Fill(Forecaster.Train(draft, settings, cancellation: cancellation), series);
    }

    /// <summary>
    /// Straight lines across the gaps, and level ones at the ends. It is the baseline, and joins a fitted curve to the
    /// data.
    /// </summary>
    public static double[] Interpolate(double[] values)
    {
        double[] filled = [.. values];
        foreach (var (first, length) in Gaps(values).Where(gap => gap.Length < values.Length))
        {
            double before = values[first > 0 ? first - 1 : first + length],
                after = first + length < values.Length ? values[first + length] : before;
            for (int i = 0; i < length; i++)
                filled[first + i] = before + (after - before) * (i + 1) / (length + 1);
        }
        return filled;
    }

    internal static Series Fill(Forecaster model, Series series) =>
        series with
        {
            Channels = [.. series.Channels.AsParallel().AsOrdered().Select((values, channel) => Fill(model, values, channel))],
        };

    /// <summary>
    /// The basis has learnt to carry a lookback on into its horizon, so each gap is put at the start of a window's horizon.
    /// What the fit misses at the gap's two edges is interpolated across it, so that the fill joins the data.
    /// </summary>
    private static double[] Fill(Forecaster model, double[] values, int channel)
    {
        int lookback = model.Settings.Lookback,
            length = model.Settings.WindowLength,
            span = Math.Max(1, model.Settings.Horizon / 2);
        double[] filled = [.. values];
        for (int first = 0; (first = filled.AsSpan(first).IndexOf(double.NaN) is >= 0 and var next ? first + next : -1) >= 0;)
        {
            int start = Math.Max(0, first - lookback),
                rows = Math.Min(length, values.Length - start);
            double[] window = [.. filled.Skip(start).Take(rows).Select(value => model.Scaler.Standardise(channel, value))];
            var fits = model.Bases.Select(basis => basis.Fit(window)).ToList();
            double[] fit = [.. Enumerable.Range(0, rows).Select(point => fits.Average(curve => curve[point]))];
            double[] misses = Interpolate([.. window.Zip(fit, (value, curve) => value - curve)]);

            // The gaps in the horizon's first half, and the rest of one that it cuts.
            for (int row = first; row < start + rows && (row < first + span || double.IsNaN(filled[row])); row++)
            {
                double miss = double.IsNaN(misses[row - start]) ? 0 : misses[row - start];
                if (double.IsNaN(filled[row]))
                    filled[row] = model.Scaler.Restore(channel, fit[row - start] + miss);
            }
            first++;
        }
        return filled;
    }

    private static IEnumerable<(int First, int Length)> Gaps(double[] values)
    {
        for (int row = 0; row < values.Length; row++)
        {
            int first = row;
            while (row < values.Length && double.IsNaN(values[row]))
                row++;
            if (row > first)
                yield return (first, row - first);
        }
    }
}
