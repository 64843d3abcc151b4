using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Effects;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models.Local;

/// <summary>Runs any <see cref="SeriesModel"/>, by fitting it afresh to each lookback of each channel.</summary>
internal sealed class SeriesForecaster(ModelContext context, Func<TrialSettings, SeriesModel> create)
    : Model,
        IForecaster
{
    /// <summary>Fits between two chances to checkpoint.</summary>
    private const int FitsAtOnce = 64;

    public int WindowsAtOnce =>
        context.Kernels.IsGpu ? context.WindowsPerChunk() : Math.Max(1, FitsAtOnce / context.Data.Shape.Channels);

    public static Cost Estimate(Workload work, Func<TrialSettings, SeriesModel> create)
    {
        double fits = work.Channels * (work.Windows.Validation.Count + work.Windows.Test.Count);
        return new(0, fits * Machine.Scalar(create(work.Settings).OperationsFor(work.L)), work.BaseBytes);
    }

    public override IForecaster CreateForecaster() => this;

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
            // One beat for each fit, so that a trial's beats do not depend on the cores that it was lent.
            int count = Math.Min(SpareCores.Sharers, forecasts.Rows - first);
            for (int fit = 0; fit < count; fit++)
                context.Pulse.Beat();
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
            double[] forecast = Run(
                create(context.Settings),
                HistoryOf(channel, starts[window]),
                context.Settings,
                covariates,
                origin
            );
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

    /// <summary>Fits a new model, and checks its forecast's length.</summary>
    /// <param name="origin">The covariates' row at which the horizon starts.</param>
    public static double[] Run(
        SeriesModel model,
        double[] history,
        TrialSettings settings,
        double[][] covariates,
        int origin
    )
    {
        int rows = history.Length + settings.Horizon;
        if (covariates.Length > 0)
            model.UseCovariates([
                .. covariates.Select(column => SeriesCovariates.Rows(column, origin - history.Length, rows)),
            ]);
        model.Fit(history);
        double[] forecast = model.Forecast(settings.Horizon);
        return forecast.Length == settings.Horizon
            ? forecast
            : throw new InputException(
                $"The model {settings.Model} forecast {forecast.Length} steps; the horizon is {settings.Horizon}."
            );
    }
}
