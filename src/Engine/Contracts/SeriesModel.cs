using DeepTime.Engine.Costs;
using DeepTime.Engine.Effects;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models.Local;

/// <summary>
/// A model that is fitted to one series alone. The engine makes a new one for each window and channel, and takes care
/// of gaps, progress, cancellation, scoring and export. The same history must always give the same forecast.
/// </summary>
public abstract class SeriesModel
{
    /// <summary>
    /// For <c>plan</c>: roughly the floating-point operations that a fit takes for each value of its history.
    /// </summary>
    public virtual double OperationsPerValue => 500;

    /// <summary>The same for a whole history, for a model whose work is not in proportion to its length.</summary>
    internal virtual double OperationsFor(double length) => OperationsPerValue * length;

    /// <summary>
    /// Comes before <see cref="Fit"/> if the data has covariates, each from the history's first row to the horizon's
    /// last. Their effects over the whole series have been taken out of the history already, so a model may ignore
    /// them.
    /// </summary>
    public virtual void UseCovariates(IReadOnlyList<double[]> covariates) { }

    /// <summary>
    /// Learns from a history in the data's own units, oldest first. It has at least one value, and no gaps.
    /// </summary>
    public abstract void Fit(ReadOnlySpan<double> history);

    /// <summary>The next values after the history.</summary>
    public abstract double[] Forecast(int horizon);

    internal Cost Estimate(Workload work)
    {
        double fits = work.Channels * (work.Windows.Validation.Count + work.Windows.Test.Count);
        return new(0, fits * Machine.Scalar(OperationsFor(work.L)), work.BaseBytes);
    }

    /// <summary>Fits this new model, and checks its forecast's length.</summary>
    /// <param name="origin">The covariates' row at which the horizon starts.</param>
    internal double[] FitAndForecast(double[] history, TrialSettings settings, double[][] covariates, int origin)
    {
        int first = origin - history.Length;
        int rows = history.Length + settings.Horizon;
        if (covariates.Length > 0)
            UseCovariates([.. covariates.Select(column => SeriesCovariates.Rows(column, first, rows))]);
        Fit(history);
        double[] forecast = Forecast(settings.Horizon);
        return forecast.Length == settings.Horizon
            ? forecast
            : throw new InputException(
                $"The model {settings.Model} forecast {forecast.Length} steps; the horizon is {settings.Horizon}."
            );
    }
}
