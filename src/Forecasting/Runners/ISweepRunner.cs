using DeepTime.Forecasting.Recipes;
using DeepTime.Sweeps.Results;

namespace DeepTime.Forecasting.Runners;

/// <summary>
/// Runs a forecast's trials, in this process or on a cluster. On CPUs, every runner comes to the same bits.
/// </summary>
internal interface ISweepRunner
{
    /// <summary>Runs the sweep to its end, and returns its combination.</summary>
    Task<ExportedModel> RunAsync(ForecastSweep sweep, CancellationToken cancellation);
}
