using System.Collections.Concurrent;
using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Grains.Coordination;
using DeepTime.Grains.Trials;
using DeepTime.Storage;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Grains.Store;

/// <summary>
/// The store's records, typed and checked. Every change is a read and a conditional write, repeated until it holds.
/// </summary>
/// <param name="models">This process's, with its plug-ins. The plans that it reads are given them.</param>
public sealed class ClusterStore(IBlobStore blobs, ModelSet models)
{
    /// <summary>With more trials than this, one listing is cheaper than asking for each that is not there.</summary>
    private const int ListAbove = 200;

    private const int ParallelFolderReads = 2;
    private const int ParallelRemoteReads = 32;

    public IBlobStore Blobs => blobs;

    public ModelSet Models => models;

    /// <summary>Refuses a store that a newer version wrote, and marks a new one if asked.</summary>
    public async Task CheckAsync(bool create, CancellationToken cancellation = default)
    {
        var marker = await ReadAsync<Marker>(StoreLayout.Marker, cancellation);
        if (marker is not null || !create)
            return;
        byte[] bytes = StoredJson.Write(new Marker("DeepTime.Cluster"));
        await blobs.TryWriteAsync(StoreLayout.Marker, bytes, null, cancellation);
    }

    public Task<SweepRecord?> ReadSweepAsync(string id, CancellationToken cancellation = default) =>
        ReadAsync<SweepRecord>(StoreLayout.Sweep(id), cancellation);

    /// <param name="change">
    /// Gives the new record, or the one that it was given to leave it. It may run more than once.
    /// </param>
    public Task<SweepRecord?> UpdateSweepAsync(
        string id,
        Func<SweepRecord?, SweepRecord?> change,
        CancellationToken cancellation = default
    ) => UpdateAsync(StoreLayout.Sweep(id), change, cancellation);

    /// <summary>Newest first. A damaged record is left out: submitting its sweep again replaces it.</summary>
    public async Task<List<SweepRecord>> ListSweepsAsync(CancellationToken cancellation = default)
    {
        var listed = await blobs.ListAsync(StoreLayout.Sweeps, cancellation);
        var found = await ReadAllAsync<SweepRecord>(listed.Select(blob => blob.Name), cancellation);
        return [.. found.Values.OrderByDescending(sweep => sweep.SubmittedAt)];
    }

    public async Task<SweepPlan> ReadPlanAsync(string id, CancellationToken cancellation = default) =>
        Completed(await ReadAsync<SweepPlan>(StoreLayout.Plan(id), cancellation))
        ?? throw new InputException($"The store has no plan for the sweep {id}. Submit it again.");

    /// <summary>Null if there is none, or it is damaged.</summary>
    public async Task<SweepPlan?> FindPlanAsync(string id, CancellationToken cancellation = default)
    {
        string name = StoreLayout.Plan(id);
        return Completed(ParseUnlessDamaged<SweepPlan>(await blobs.ReadAsync(name, cancellation), name));
    }

    /// <summary>Returns whether it was written.</summary>
    /// <param name="replaces">Whether it may take the place of a whole plan that is there.</param>
    public async Task<bool> WritePlanAsync(
        SweepPlan plan,
        Func<SweepPlan, bool> replaces,
        CancellationToken cancellation = default
    )
    {
        var counting = await UpdateAsync<SweepPlan>(
            StoreLayout.Plan(plan.Id),
            stored => stored is null || replaces(stored) ? plan : stored,
            cancellation
        );
        return ReferenceEquals(counting, plan);
    }

    /// <summary>The plan with the rounds that its search has had since. A damaged round ends its cell's.</summary>
    public async Task<SweepPlan> WithRoundsAsync(SweepPlan plan, CancellationToken cancellation = default)
    {
        if (plan.Rounds is not { } known)
            return plan;
        string prefix = StoreLayout.Rounds(plan);
        var listed = await blobs.ListAsync(prefix, cancellation);
        var unread = listed
            .Select(blob => blob.Name)
            .Except(known.Select(round => StoreLayout.Round(prefix, round.Cell, round.Number)));
        var found = await ReadAllAsync<SearchRound>(unread, cancellation);

        List<SearchRound> further = [];
        foreach (var (cell, count) in known.CountBy(round => round.Cell))
        {
            for (
                int number = count;
                found.TryGetValue(StoreLayout.Round(prefix, cell, number), out var round);
                number++
            )
                further.Add(round);
        }
        return plan.With(further);
    }

    /// <summary>Stores a round unless one is there, and returns the one that counts.</summary>
    public async Task<SearchRound> KeepRoundAsync(SweepPlan plan, SearchRound round)
    {
        string name = StoreLayout.Round(StoreLayout.Rounds(plan), round.Cell, round.Number);
        return (await UpdateAsync<SearchRound>(name, stored => stored ?? round, default))!;
    }

    /// <summary>A damaged record counts as none, so its trial starts again.</summary>
    public async Task<TrialRecord> ReadTrialAsync(string id, CancellationToken cancellation = default)
    {
        string name = StoreLayout.Trial(id);
        var blob = await blobs.ReadAsync(name, cancellation);
        return ParseUnlessDamaged<TrialRecord>(blob, name) ?? TrialRecord.Blank;
    }

    /// <summary>The records of those trials that have one.</summary>
    public async Task<Dictionary<string, TrialRecord>> ReadTrialsAsync(
        IReadOnlyCollection<string> ids,
        CancellationToken cancellation = default
    )
    {
        var names = ids.Select(StoreLayout.Trial);
        if (ids.Count > ListAbove)
        {
            var listed = await blobs.ListAsync(StoreLayout.Trials, cancellation);
            names = names.Intersect(listed.Select(blob => blob.Name));
        }
        var found = await ReadAllAsync<TrialRecord>(names, cancellation);
        return found.ToDictionary(pair => StoreLayout.TrialOf(pair.Key), pair => pair.Value);
    }

    /// <summary>Every trial that has a result.</summary>
    public async Task<List<StoredTrial>> FinishedTrialsAsync(CancellationToken cancellation = default)
    {
        var listed = await blobs.ListAsync(StoreLayout.Trials, cancellation);
        var found = await ReadAllAsync<TrialRecord>(listed.Select(blob => blob.Name), cancellation);
        return
        [
            .. found
                .Where(pair => pair.Value.Result is not null)
                .Select(pair => new StoredTrial(StoreLayout.TrialOf(pair.Key), pair.Value.Settings, pair.Value.DataId)),
        ];
    }

    /// <summary>The trials of a lineage that have saved a checkpoint. A damaged list only costs time.</summary>
    /// <param name="name">From <see cref="StoreLayout.Lineage"/>.</param>
    public async Task<IReadOnlyList<string>> ReadLineageAsync(string name) =>
        ParseUnlessDamaged<string[]>(await blobs.ReadAsync(name), name) ?? [];

    /// <inheritdoc cref="ReadLineageAsync" path="/param"/>
    public Task<string[]?> JoinLineageAsync(string name, string trial) =>
        UpdateAsync<string[]>(name, ids => ids?.Contains(trial) == true ? ids : [.. ids ?? [], trial], default);

    /// <summary>Removes a sweep's record first, so that one that is listed always has its plan.</summary>
    public async Task DeleteSweepAsync(SweepRecord sweep, DeletedSweep left, CancellationToken cancellation = default)
    {
        await PutAsync(StoreLayout.DeletedSweep(sweep.Id, sweep.Submission), StoredJson.Write(left), cancellation);
        await blobs.DeleteAsync(StoreLayout.Sweep(sweep.Id), cancellation);
        foreach (var round in await blobs.ListAsync(StoreLayout.AllRounds(sweep.Id), cancellation))
            await blobs.DeleteAsync(round.Name, cancellation);
        await blobs.DeleteAsync(StoreLayout.Plan(sweep.Id), cancellation);
    }

    /// <summary>By their blobs' names.</summary>
    public async Task<IReadOnlyDictionary<string, DeletedSweep>> ListDeletedAsync(CancellationToken cancellation)
    {
        var listed = await blobs.ListAsync(StoreLayout.Deleted, cancellation);
        return await ReadAllAsync<DeletedSweep>(listed.Select(blob => blob.Name), cancellation);
    }

    /// <summary>A record with a result is never written again.</summary>
    public async Task<TrialRecord> UpdateTrialAsync(
        string id,
        Func<TrialRecord, TrialRecord> change,
        CancellationToken cancellation = default
    )
    {
        var updated = await UpdateAsync<TrialRecord>(StoreLayout.Trial(id), ChangeUnlessFinished, cancellation);
        return updated ?? TrialRecord.Blank;

        TrialRecord? ChangeUnlessFinished(TrialRecord? stored)
        {
            if (stored?.Result is not null)
                return stored;
            var changed = change(stored ?? TrialRecord.Blank);
            return ReferenceEquals(changed, TrialRecord.Blank) ? null : changed;
        }
    }

    /// <summary>A damaged dataset is deleted, so that the next submit uploads it again.</summary>
    public async Task<Dataset> ReadDataAsync(string id, CancellationToken cancellation = default)
    {
        string name = StoreLayout.Data(id);
        try
        {
            if (await blobs.ReadAsync(name, cancellation) is { } blob)
                return Dataset.FromBytes(blob.Bytes, Describe(name));
        }
        catch (DamagedFileException)
        {
            await blobs.DeleteAsync(name, cancellation);
        }
        throw new InputException(
            $"The dataset {id} is missing from the store, or was damaged. Submit the sweep again to upload it."
        );
    }

    /// <summary>Writes a blob whose name settles its content, over a damaged copy if there is one.</summary>
    public async Task PutAsync(string name, ReadOnlyMemory<byte> bytes, CancellationToken cancellation = default)
    {
        string? version = null;
        while (!await blobs.TryWriteAsync(name, bytes, version, cancellation))
        {
            var stored = await blobs.ReadAsync(name, cancellation);
            if (stored is not null && bytes.Span.SequenceEqual(stored.Bytes))
                return;
            version = stored?.Version;
        }
    }

    /// <summary>The first release's trials have no revision, and show by their cost whether they have epochs.</summary>
    private SweepPlan? Completed(SweepPlan? stored)
    {
        if (stored is null)
            return null;
        var trials = stored.Trials.Select(trial =>
            trial is { Revision: null, Cost.EpochSeconds: > 0 } ? trial with { HasEpochs = true } : trial
        );
        return stored with { Models = models, Trials = [.. trials] };
    }

    private string Describe(string name) => $"{blobs.Description}/{name}";

    private async Task<T?> ReadAsync<T>(string name, CancellationToken cancellation)
        where T : class =>
        await blobs.ReadAsync(name, cancellation) is { } blob ? StoredJson.Read<T>(blob.Bytes, Describe(name)) : null;

    private T? ParseUnlessDamaged<T>(Blob? blob, string name)
        where T : class
    {
        try
        {
            return blob is null ? null : StoredJson.Read<T>(blob.Bytes, Describe(name));
        }
        catch (DamagedFileException)
        {
            return null;
        }
    }

    private async Task<ConcurrentDictionary<string, T>> ReadAllAsync<T>(
        IEnumerable<string> names,
        CancellationToken cancellation
    )
        where T : class
    {
        var found = new ConcurrentDictionary<string, T>();
        var options = new ParallelOptions
        {
            MaxDegreeOfParallelism = blobs is FolderStore ? ParallelFolderReads : ParallelRemoteReads,
            CancellationToken = cancellation,
            TaskScheduler = TaskScheduler.Default,
        };
        await Parallel.ForEachAsync(names, options, async (name, token) =>
        {
            var blob = await blobs.ReadAsync(name, token);
            if (ParseUnlessDamaged<T>(blob, name) is { } record)
                found[name] = record;
        });
        return found;
    }

    private async Task<T?> UpdateAsync<T>(string name, Func<T?, T?> change, CancellationToken cancellation)
        where T : class
    {
        while (true)
        {
            var blob = await blobs.ReadAsync(name, cancellation);
            var stored = ParseUnlessDamaged<T>(blob, name);
            var changed = change(stored);
            if (changed is null || ReferenceEquals(changed, stored))
                return stored;

            // A trial's first record only says that it has started, and losing that loses nothing. Losing a
            // lineage's first list only costs time.
            byte[] bytes = StoredJson.Write(changed);
            bool mayBeLost = blob is null && changed is TrialRecord { Result: null } or string[];
            var write = mayBeLost
                ? blobs.TryCreateLooselyAsync(name, bytes, cancellation)
                : blobs.TryWriteAsync(name, bytes, blob?.Version, cancellation);
            if (await write)
                return changed;
        }
    }

    /// <summary>The content of the blob that marks a store, whose envelope gives the format's version.</summary>
    private sealed record Marker(string Product);
}
