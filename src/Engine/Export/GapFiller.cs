using DeepTime.Engine.Data;

namespace DeepTime.Engine.Forecasting;

/// <summary>
/// Fills one channel's gaps with a trained basis, from the first to the last. The basis has learnt to carry a lookback
/// on into its horizon, so each gap is put at the start of a window's horizon, and the curve is fitted to the values on
/// both sides of it.
/// </summary>
internal sealed class GapFiller(ClockExport model, Scaler scaler, int channel)
{
    private readonly int _lookback = model.Settings.Lookback;
    private readonly int _horizon = model.Settings.Horizon;

    /// <param name="series">With its channels in the model's order.</param>
    public static Series Fill(ClockExport model, Series series)
    {
        var scaler = model.ScalerFor(series);
        var filled = series
            .Channels.AsParallel()
            .AsOrdered()
            .Select((values, channel) => new GapFiller(model, scaler, channel).Fill(values));
        return series with { Channels = [.. filled] };
    }

    private double[] Fill(double[] values)
    {
        double[] filled = [.. values];
        for (int row = 0; row < filled.Length; row++)
        {
            if (double.IsNaN(filled[row]))
                FillFrom(filled, row);
        }
        return filled;
    }

    /// <summary>
    /// Fills the gaps in the first half of the horizon that starts at this row, and the rest of one that it cuts.
    /// </summary>
    private void FillFrom(double[] values, int first)
    {
        int start = Math.Max(0, first - _lookback);
        int end = Math.Min(start + _lookback + _horizon, values.Length);
        double[] curve = CurveThrough([.. values[start..end].Select(value => scaler.Standardise(channel, value))]);

        int half = first + Math.Max(1, _horizon / 2);
        for (int row = first; row < end; row++)
        {
            if (double.IsNaN(values[row]))
                values[row] = scaler.Restore(channel, curve[row - start]);
            else if (row >= half)
                break;
        }
    }

    /// <summary>
    /// The seeds' mean fit. What it misses at a gap's two edges is spread across the gap, so that it joins the data.
    /// </summary>
    private double[] CurveThrough(double[] window)
    {
        var fits = model.Bases.Select(basis => basis.Fit(window)).ToList();
        double[] mean = [.. Enumerable.Range(0, window.Length).Select(point => fits.Average(fit => fit[point]))];
        double[] misses = Gaps.Bridge([.. window.Zip(mean, (value, fitted) => value - fitted)]);

        // A window without any value has no misses.
        return [.. mean.Zip(misses, (fitted, miss) => double.IsNaN(miss) ? fitted : fitted + miss)];
    }
}
