using DeepTime.Engine;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using DeepTime.Grains.Store;

namespace DeepTime.Silo.Running;

/// <summary>
/// Finished trials' models. One that was freed or is damaged is trained again. It blocks, so keep it off the thread pool.
/// </summary>
public sealed class StoredModels(ClusterStore store, DataCache data)
{
    public bool IsStored(string trial) =>
        store.ReadTrialAsync(trial).GetAwaiter().GetResult().Model is not { } name
        || store.Blobs.ExistsAsync(name).GetAwaiter().GetResult();

    /// <summary>Null for a model that stores nothing.</summary>
    public byte[]? LoadOrTrain(string trial, string device, CancellationToken cancellation)
    {
        var record = store.ReadTrialAsync(trial, cancellation).GetAwaiter().GetResult();
        if (record.Result?.Scores is null)
            throw new InputException($"The trial {trial} has not succeeded, so it has no model.");
        if (record.Model is not { } name)
            return null;
        if (store.Blobs.ReadAsync(name, cancellation).GetAwaiter().GetResult() is { } blob && TrainedModels.IsWhole(blob.Bytes))
            return blob.Bytes;

        var outcome = Trainer.Run(
            data.Get(record.DataId),
            CanonicalSettings.Parse(record.Settings),
            new() { Device = device },
            cancellation
        );
        cancellation.ThrowIfCancellationRequested();
        byte[] model = outcome.Model
            ?? throw new InputException($"The trial {trial} diverged when it was trained again. {outcome.Result?.Divergence}");
        store.PutAsync(name, model, cancellation).GetAwaiter().GetResult();
        return model;
    }
}
