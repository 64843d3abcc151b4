using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>Runs any <see cref="SeriesForm"/>, by fitting it afresh to each lookback of each channel.</summary>
internal sealed class ClockSeries(ModelContext context, SeriesForm form) : IClockModel, IForecaster
{
    /// <summary>Fits between two chances to checkpoint.</summary>
    private const int FitsAtOnce = 64;

    public int WindowsAtOnce =>
        context.Kernels.IsGpu ? context.WindowsPerChunk() : Math.Max(1, FitsAtOnce / context.Data.Shape.Channels);

    public IForecaster CreateForecaster() => this;

    /// <summary>
    /// It reads the lookbacks again from the data, since float32 and the scaler would blur exact values such as 0.
    /// </summary>
    public void Predict(Matrix lookbacks, int[] starts, Matrix forecasts)
    {
        var data = context.Data;
        int horizon = context.Settings.Horizon;
        float[] standardised = new float[forecasts.Rows * horizon];
        for (int first = 0; first < forecasts.Rows;)
        {
            // One signal for each fit, so that a trial's signals do not depend on the cores that it was lent.
            int count = Math.Min(SpareCores.Sharers, forecasts.Rows - first);
            for (int fit = 0; fit < count; fit++)
                context.Liveness.Signal();
            SpareCores.Run(count, part => Forecast(first + part));
            first += count;
        }
        using var values = standardised.ToTensor(forecasts.Rows, horizon);
        forecasts.CopyFrom(values);

        void Forecast(int row)
        {
            var (window, channel) = Math.DivRem(row, data.Shape.Channels);
            if (!data.Source.IsTrained(channel))
                return;
            double[][] covariates = data.Source.CovariatesOf(channel)[..data.Shape.Covariates];
            int origin = starts[window] + context.Settings.Lookback;
            var model = form.Create(context.Settings);
            double[] history = HistoryOf(channel, starts[window]);
            double[] forecast = model.FitAndForecast(history, context.Settings, covariates, origin);
            foreach (var (step, value) in forecast.Index())
                standardised[row * horizon + step] = data.Standardise(channel, value);
        }
    }

    /// <summary>
    /// Gaps are bridged within the lookback alone. A lookback that is all gaps has the last value before it.
    /// </summary>
    private double[] HistoryOf(int channel, int start)
    {
        var data = context.Data;
        var lookback = data.Source.Channels[channel].AsSpan(start, context.Settings.Lookback);
        int first = lookback.IndexOfAnyExcept(double.NaN);
        return first >= 0
            ? Gaps.Bridge(lookback[first..])
            : [data.Scaler.Restore(channel, data.Values[channel][start])];
    }
}
