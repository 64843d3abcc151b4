using DeepTime.Engine.Training;
using DeepTime.Forecasting.Trials;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Silo.Running;

/// <summary>
/// Does a trial's computing, on the calling thread. Tests and benchmarks put a simulation in its place.
/// </summary>
public interface ITrialExecutor
{
    /// <summary>Without a result, the trial has stopped early and saved a checkpoint.</summary>
    TrialOutcome Run(PlannedTrial trial, TrialOptions options, CancellationToken cancellation);
}

/// <summary>Runs a trial with the engine, on the data and the models of the cluster's store.</summary>
internal sealed class EngineExecutor(StoredModels store) : ITrialExecutor
{
    public TrialOutcome Run(PlannedTrial trial, TrialOptions options, CancellationToken cancellation) =>
        TrialExecution.Run(trial, store, options, cancellation);
}
