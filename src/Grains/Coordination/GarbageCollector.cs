using DeepTime.Grains.Store;
using DeepTime.Grains.Trials;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Grains.Coordination;

/// <summary>What a collection freed or, in a dry run, would free.</summary>
public sealed record Collected(bool DryRun, int Models, int Checkpoints, long Bytes, int ModelsKept);

/// <summary>
/// Frees the models that no sweep selected, and the checkpoints that no unfinished sweep will resume from. Results and
/// data always stay.
/// </summary>
public static class GarbageCollector
{
    public static async Task<Collected> CollectAsync(
        ClusterStore store,
        bool dryRun,
        CancellationToken cancellation = default
    )
    {
        // Listed first, so that whatever is written from here on is not a candidate.
        var models = await store.Blobs.ListAsync(StoreLayout.Models, cancellation);
        var checkpoints = await store.Blobs.ListAsync(StoreLayout.Checkpoints, cancellation);
        var trials = models.Concat(checkpoints).Select(blob => StoreLayout.TrialOf(blob.Name)).Distinct();
        var records = await store.ReadTrialsAsync([.. trials], cancellation);
        var needs = await ReadNeedsAsync(store, cancellation);

        var freedModels = models.Where(blob => !KeepsModel(blob.Name)).ToList();
        var freedCheckpoints = checkpoints.Where(blob => !KeepsCheckpoint(blob.Name)).ToList();
        var freed = freedModels.Concat(freedCheckpoints).ToList();
        if (!dryRun)
            await Parallel.ForEachAsync(freed, cancellation, async (blob, token) =>
                await store.Blobs.DeleteAsync(blob.Name, token)
            );
        return new(
            dryRun,
            freedModels.Count,
            freedCheckpoints.Count,
            freed.Sum(blob => blob.Bytes),
            models.Count - freedModels.Count
        );

        bool KeepsModel(string name)
        {
            string trial = StoreLayout.TrialOf(name);
            if (!records.TryGetValue(trial, out var record))
                return false;
            bool isCurrent = name == record.Model || name == StoreLayout.Substitute(trial);
            return IsOpen(record) || (isCurrent && needs.Models.Contains(trial));
        }

        // A record may go on naming a freed checkpoint. Its trial then starts again, and comes to the same bits.
        bool KeepsCheckpoint(string name)
        {
            string trial = StoreLayout.TrialOf(name);
            return needs.Checkpoints.Contains(trial)
                && records.TryGetValue(trial, out var record)
                && (IsOpen(record) || record.Checkpoints.Contains(name));
        }
    }

    /// <summary>An open attempt may be about to name a blob that it has just written.</summary>
    private static bool IsOpen(TrialRecord record) => record.Attempts is [.., { Ending: null }];

    /// <summary>A sweep that cannot be read stops the collection, since what it needs is unknown.</summary>
    private static async Task<Needs> ReadNeedsAsync(ClusterStore store, CancellationToken cancellation)
    {
        var needs = new Needs([], []);
        foreach (var blob in await store.Blobs.ListAsync(StoreLayout.Sweeps, cancellation))
        {
            string sweepId = Path.GetFileNameWithoutExtension(blob.Name);
            var sweep = await store.ReadSweepAsync(sweepId, cancellation);
            if (sweep is null)
                continue;
            var plan = await store.ReadPlanAsync(sweep.Id, cancellation);
            Dictionary<string, TrialRecord> records = [];
            var progress = await SweepProgress.LoadAsync(store, sweep, plan, records, cancellation);
            var results = progress.Results(records, running: new HashSet<string>());

            // An unfinished sweep may yet select any trial.
            needs.Models.UnionWith(sweep.Phase == SweepPhase.Running ? results.Trials.Keys : results.Selected);
            if (sweep.Phase == SweepPhase.Running)
                needs.Checkpoints.UnionWith(
                    results.Trials.Keys.Where(id => results.Trials[id].State == TrialState.Pending)
                );
        }
        return needs;
    }

    /// <summary>The trials whose models, and those whose checkpoints, some sweep needs.</summary>
    private sealed record Needs(HashSet<string> Models, HashSet<string> Checkpoints);
}
