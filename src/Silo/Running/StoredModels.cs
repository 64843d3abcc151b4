using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Models;
using DeepTime.Engine.Training;
using DeepTime.Forecasting.Trials;
using DeepTime.Grains.Store;
using DeepTime.Grains.Trials;

namespace DeepTime.Silo.Running;

/// <summary>
/// Finished trials' models. One that was freed or is damaged is trained again. It blocks, so keep it off the thread
/// pool.
/// </summary>
public sealed class StoredModels(ClusterStore store, DataCache data) : ITrialStore
{
    public ModelSet Models => store.Models;

    public PreparedData DataOf(string id) => data.Get(id);

    /// <summary>Whether the model that gave the trial's scores is there.</summary>
    public bool IsStored(string trial)
    {
        var record = store.ReadTrialAsync(trial).GetAwaiter().GetResult();
        return record.Model is null || store.Blobs.ExistsAsync(record.Model).GetAwaiter().GetResult();
    }

    public byte[]? LoadIfStored(string trial, CancellationToken cancellation) =>
        store.ReadTrialAsync(trial, cancellation).GetAwaiter().GetResult().Model is { } name
            ? ReadWhole(name, cancellation)
            : null;

    StoredModel ITrialStore.LoadOrTrain(string trial, TrialOptions options, CancellationToken cancellation)
    {
        var record = store.ReadTrialAsync(trial, cancellation).GetAwaiter().GetResult();
        if (record.Result?.Scores is not { } recorded)
            throw new InputException($"The trial {trial} has not succeeded, so it has no model.");
        if (record.Model is not { } name)
            return new(null);
        if (ReadWhole(name, cancellation) is { } original)
            return new(original);
        if (ReadWhole(StoreLayout.Substitute(trial), cancellation) is { } substitute)
            return new(substitute, IsSubstitute: true);

        var outcome = TrainAgain(record, options, cancellation);
        cancellation.ThrowIfCancellationRequested();
        if (outcome.Model is not { } model)
            throw new InputException(
                $"The trial {trial} diverged when it was trained again. {outcome.Result?.Divergence}"
            );

        bool isSubstitute = outcome.Result?.Scores != recorded;
        string destination = isSubstitute ? StoreLayout.Substitute(trial) : name;
        store.PutAsync(destination, model, cancellation).GetAwaiter().GetResult();
        return new(model, isSubstitute);
    }

    private TrialOutcome TrainAgain(TrialRecord record, TrialOptions options, CancellationToken cancellation)
    {
        var prepared = data.Get(record.DataId);
        var settings = store.Models.ParseSettings(record.Settings);
        var withoutCheckpoints = new TrialOptions
        {
            Device = options.Device,
            DeviceShare = options.DeviceShare,
            Heartbeat = options.Heartbeat,
        };
        return Trainer.Run(prepared, settings, withoutCheckpoints, cancellation);
    }

    private byte[]? ReadWhole(string name, CancellationToken cancellation)
    {
        var blob = store.Blobs.ReadAsync(name, cancellation).GetAwaiter().GetResult();
        return blob is not null && TrainedModels.IsWhole(blob.Bytes) ? blob.Bytes : null;
    }
}
