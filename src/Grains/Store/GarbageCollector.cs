using DeepTime.Grains.Coordination;
using DeepTime.Grains.Trials;

namespace DeepTime.Grains.Store;

/// <summary>What a collection freed or, in a dry run, would free.</summary>
public sealed record Collected(bool DryRun, int Models, int Checkpoints, long Bytes, int ModelsKept);

/// <summary>Frees the models that no sweep selected, and what superseded attempts left. Results and data always stay.</summary>
public static class GarbageCollector
{
    public static async Task<Collected> CollectAsync(ClusterStore store, bool dryRun, CancellationToken cancellation = default)
    {
        // Listed first, so that whatever is written from here on is not a candidate.
        var models = await store.Blobs.ListAsync(StoreLayout.Models, cancellation);
        var checkpoints = await store.Blobs.ListAsync(StoreLayout.Checkpoints, cancellation);

        var records = await store.ReadTrialsAsync(
            [.. models.Concat(checkpoints).Select(blob => StoreLayout.TrialOf(blob.Name)).Distinct()],
            cancellation
        );
        var needed = new HashSet<string>();
        foreach (var blob in await store.Blobs.ListAsync(StoreLayout.Sweeps, cancellation))
        {
            // A sweep that cannot be read stops the collection, since what it needs is unknown. An unfinished one may yet select any trial.
            if (await store.ReadSweepAsync(Path.GetFileNameWithoutExtension(blob.Name), cancellation) is not { } sweep)
                continue;
            var plan = await store.ReadPlanAsync(sweep.Id, cancellation);
            Dictionary<string, TrialRecord> read = [];
            needed.UnionWith(
                sweep.Phase == SweepPhase.Running
                    ? plan.Trials.Select(trial => trial.Id)
                    : (await SweepProgress.LoadAsync(store, sweep, plan, read, cancellation)).Results(read, new HashSet<string>()).Selected
            );
        }

        var freedModels = models
            .Where(blob => IsFree(blob.Name, record => record.Model == blob.Name && needed.Contains(StoreLayout.TrialOf(blob.Name))))
            .ToList();
        var freedCheckpoints = checkpoints.Where(blob => IsFree(blob.Name, record => record.Checkpoints.Contains(blob.Name))).ToList();
        var freed = freedModels.Concat(freedCheckpoints).ToList();
        if (!dryRun)
            await Parallel.ForEachAsync(freed, cancellation, async (blob, token) => await store.Blobs.DeleteAsync(blob.Name, token));
        return new(dryRun, freedModels.Count, freedCheckpoints.Count, freed.Sum(blob => blob.Bytes), models.Count - freedModels.Count);

        // An open attempt may be about to name a blob that it has just written.
        bool IsFree(string name, Func<TrialRecord, bool> keeps) =>
            records.GetValueOrDefault(StoreLayout.TrialOf(name)) is not { } record
            || !(record.Attempts is [.., { Ending: null }] || keeps(record));
    }
}
