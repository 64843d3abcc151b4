using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Training;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Forecasting.Trials;

/// <summary>The computing of a planned trial, which is the same on a silo and in a program's own process.</summary>
internal static class TrialExecution
{
    /// <summary>
    /// Trains a trial on the calling thread or, for an ensemble, scores its members' models together.
    /// </summary>
    public static TrialOutcome Run(
        PlannedTrial trial,
        ITrialStore store,
        TrialOptions options,
        CancellationToken cancellation
    )
    {
        var data = store.DataOf(trial.DataId);
        var settings = store.Models.ParseSettings(trial.Settings);
        if (trial.Part is { } part)
            return Trainer.RunPart(data, settings, part, options, cancellation);
        if (trial.Members is null)
        {
            var parts = (trial.Parts ?? []).Select(id => store.LoadIfStored(id, cancellation)).OfType<byte[]>();
            return Trainer.Run(data, settings, options with { Parts = parts }, cancellation);
        }

        var ensemble = ModelsOf(trial, store, options, cancellation).Models;
        return new(new(ensemble.ScoreWith(data, options, cancellation), null, [], 0));
    }

    /// <summary>
    /// A trial's model, or all those of an ensemble or a combination; and whether any is a substitute.
    /// </summary>
    public static (TrainedModels Models, bool HasSubstitute) ModelsOf(
        PlannedTrial trial,
        ITrialStore store,
        TrialOptions options,
        CancellationToken cancellation
    )
    {
        List<TrainedModels> columns = [];
        bool hasSubstitute = false;
        foreach (var seeds in trial.Columns())
        {
            var stored = seeds.Select(seed => store.LoadOrTrain(seed.Id, options, cancellation)).ToList();
            hasSubstitute |= stored.Exists(model => model.IsSubstitute);
            columns.Add(new(store.Models.ParseSettings(seeds[0].Settings), stored.Select(model => model.Bytes)));
        }
        return (TrainedModels.Combine(columns), hasSubstitute);
    }
}
