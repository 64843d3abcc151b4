using DeepTime.Grains.Store;
using DeepTime.Grains.Trials;
using DeepTime.Storage;
using DeepTime.Sweeps.Results;

namespace DeepTime.Grains.Coordination;

/// <summary>What a collection freed or, in a dry run, would free.</summary>
public sealed record Collected(bool DryRun, int Models, int Checkpoints, long Bytes, int ModelsKept)
{
    /// <summary>The results of trials that only deleted sweeps had.</summary>
    public int Results { get; init; }

    /// <summary>The same for datasets.</summary>
    public int Datasets { get; init; }

    /// <summary>Whether those two were left for a later collection, because a sweep is running.</summary>
    public bool IsPutOff { get; init; }
}

/// <summary>
/// Frees the models that no sweep selected, and the checkpoints that no sweep will go on from. Results and data stay,
/// unless only deleted sweeps had them.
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
        var models = await WrittenByAttemptsAsync(StoreLayout.Models);
        var checkpoints = await WrittenByAttemptsAsync(StoreLayout.Checkpoints);
        var lastEpochs = await WrittenByAttemptsAsync(StoreLayout.LastEpochs);
        var deleted = await store.ListDeletedAsync(cancellation);
        var trials = models.Concat(checkpoints).Concat(lastEpochs).Select(blob => StoreLayout.TrialOf(blob.Name));
        var records = await store.ReadTrialsAsync([.. trials.Distinct()], cancellation);
        var needs = await ReadNeedsAsync(store, cancellation);

        // A running search may come to any stored result, so none is taken from under it.
        var left = needs.IsAnyRunning ? [] : deleted.ToDictionary();
        var leftTrials = left.Values.SelectMany(sweep => sweep.Trials);
        var unusedTrials = leftTrials.Except(needs.Results).Select(StoreLayout.Trial);
        var unusedData = left.Values.SelectMany(sweep => sweep.Data).Except(needs.Data).Select(StoreLayout.Data);
        var freedResults = await PresentAsync(StoreLayout.Trials, unusedTrials);
        var freedData = await PresentAsync(StoreLayout.Datasets, unusedData);
        var freedModels = models.Where(blob => !KeepsWeights(blob.Name)).ToList();
        BlobEntry[] freedCheckpoints =
        [
            .. checkpoints.Where(blob => !KeepsCheckpoint(blob.Name)),
            .. lastEpochs.Where(blob => !KeepsWeights(blob.Name)),
        ];
        BlobEntry[] freed = [.. freedModels, .. freedCheckpoints, .. freedResults, .. freedData];
        if (!dryRun)
        {
            await DeleteAsync(freed.Select(blob => blob.Name));
            await DeleteAsync(await LineagesOfOnlyAsync(store, freedResults, cancellation));
            await DeleteAsync(left.Keys);
        }
        int kept = models.Count - freedModels.Count;
        return new(dryRun, freedModels.Count, freedCheckpoints.Length, freed.Sum(blob => blob.Bytes), kept)
        {
            Results = freedResults.Count,
            Datasets = freedData.Count,
            IsPutOff = left.Count < deleted.Count,
        };

        bool KeepsWeights(string name)
        {
            string trial = StoreLayout.TrialOf(name);
            if (!records.TryGetValue(trial, out var record))
                return false;
            bool isCurrent = name == record.Model || name == record.LastEpoch || name == StoreLayout.Substitute(trial);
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

        async Task<List<BlobEntry>> WrittenByAttemptsAsync(string prefix)
        {
            var listed = await store.Blobs.ListAsync(prefix, cancellation);
            return [.. listed.Where(blob => StoreLayout.IsAttempts(blob.Name))];
        }

        async Task<List<BlobEntry>> PresentAsync(string prefix, IEnumerable<string> names)
        {
            var wanted = names.ToHashSet();
            var listed = wanted.Count == 0 ? [] : await store.Blobs.ListAsync(prefix, cancellation);
            return [.. listed.Where(blob => wanted.Contains(blob.Name))];
        }

        Task DeleteAsync(IEnumerable<string> names) =>
            Parallel.ForEachAsync(names, cancellation, async (name, token) =>
                await store.Blobs.DeleteAsync(name, token)
            );
    }

    /// <summary>The lineages that list no trial but these.</summary>
    private static async Task<List<string>> LineagesOfOnlyAsync(
        ClusterStore store,
        List<BlobEntry> records,
        CancellationToken cancellation
    )
    {
        var trials = records.Select(blob => StoreLayout.TrialOf(blob.Name)).ToHashSet();
        List<string> names = [];
        foreach (var blob in trials.Count == 0 ? [] : await store.Blobs.ListAsync(StoreLayout.Lineages, cancellation))
        {
            if (trials.IsSupersetOf(await store.ReadLineageAsync(blob.Name)))
                names.Add(blob.Name);
        }
        return names;
    }

    /// <summary>An open attempt may be about to name a blob that it has just written.</summary>
    private static bool IsOpen(TrialRecord record) => record.Attempts is [.., { Ending: null }];

    /// <summary>A sweep that cannot be read stops the collection, since what it needs is unknown.</summary>
    private static async Task<Needs> ReadNeedsAsync(ClusterStore store, CancellationToken cancellation)
    {
        var needs = new Needs();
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
            needs.Results.UnionWith(progress.TrialIds);
            needs.Data.UnionWith(plan.Data.Select(data => data.Id).OfType<string>());
            needs.IsAnyRunning |= sweep.Phase == SweepPhase.Running;

            // An unfinished sweep may yet select any trial.
            needs.Models.UnionWith(sweep.IsUnfinished ? results.Trials.Keys : results.Selected);
            if (sweep.IsUnfinished)
                needs.Checkpoints.UnionWith(results.Trials.Keys.Where(progress.IsPending));
        }
        return needs;
    }

    /// <summary>What some sweep needs: the ids of trials, by what it needs of them, and those of datasets.</summary>
    private sealed class Needs
    {
        public HashSet<string> Models { get; } = [];
        public HashSet<string> Checkpoints { get; } = [];
        public HashSet<string> Results { get; } = [];
        public HashSet<string> Data { get; } = [];
        public bool IsAnyRunning { get; set; }
    }
}
