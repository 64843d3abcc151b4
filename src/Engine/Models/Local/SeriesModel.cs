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
}
