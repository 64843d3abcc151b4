using DeepTime.Engine.Training;
using DeepTime.Grains.Slots;
using DeepTime.Grains.Store;

namespace DeepTime.Silo.Running;

/// <summary>The store's list of the trials that differ from a lease's trial only in how long they train.</summary>
internal sealed class StoredLineage(ClusterStore store, string name, string trial)
{
    private bool _hasJoined;

    /// <summary>Null for a trial that can neither go on from another nor be gone on from.</summary>
    public static StoredLineage? Of(Lease lease, ClusterStore store)
    {
        var trial = lease.Trial;
        if (!trial.HasEpochs || Lineage.IdOf(store.Models.ParseSettings(trial.Settings), trial.DataId) is not { } id)
            return null;
        return new(store, StoreLayout.Lineage(id, lease.Slot.IsGpu), trial.Id);
    }

    /// <summary>The other trials' checkpoints, from the furthest. The engine decides which it can use.</summary>
    public async Task<List<string>> CheckpointsAsync()
    {
        var others = (await store.ReadLineageAsync(name)).Except([trial]).ToList();
        var records = await store.ReadTrialsAsync(others);
        return
        [
            .. records
                .Values.OrderByDescending(record => record.Result?.Steps ?? record.Progress?.Steps)
                .SelectMany(record => record.Checkpoints.Prepend(record.LastEpoch))
                .OfType<string>(),
        ];
    }

    /// <summary>Lets the others find this trial. Returns whether this call had to write.</summary>
    public async Task<bool> JoinAsync()
    {
        if (_hasJoined)
            return false;
        await store.JoinLineageAsync(name, trial);
        _hasJoined = true;
        return true;
    }
}
