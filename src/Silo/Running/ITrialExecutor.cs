using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Silo.Running;

/// <summary>Does a trial's computing, on the calling thread. Tests and benchmarks put a simulation in its place.</summary>
public interface ITrialExecutor
{
    /// <summary>Without a result, the trial has stopped early and saved a checkpoint.</summary>
    TrialOutcome Run(PlannedTrial trial, TrialOptions options, CancellationToken cancellation);
}

internal sealed class EngineExecutor(DataCache data, StoredModels models) : ITrialExecutor
{
    public TrialOutcome Run(PlannedTrial trial, TrialOptions options, CancellationToken cancellation)
    {
        var prepared = data.Get(trial.DataId);
        var settings = CanonicalSettings.Parse(trial.Settings);
        if (trial.Members is not { } members)
            return Trainer.Run(prepared, settings, options, cancellation);

        var ensemble = new TrainedModels(
            settings,
            [.. members.Select(member => models.LoadOrTrain(member.Id, options.Device, cancellation))]
        );
        return new(new(ensemble.Score(prepared, options.Device, cancellation), null, [], 0));
    }
}
