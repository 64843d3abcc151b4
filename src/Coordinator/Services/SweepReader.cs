using System.Text.RegularExpressions;
using DeepTime.Coordinator.Api;
using DeepTime.Engine;
using DeepTime.Engine.Models;
using DeepTime.Grains.Coordination;
using DeepTime.Grains.Store;
using DeepTime.Grains.Trials;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;

namespace DeepTime.Coordinator.Services;

/// <summary>
/// Reads sweeps from the store. It remembers the last few submissions, since results never change and a live page asks
/// often.
/// </summary>
internal sealed partial class SweepReader(ClusterStore store) : IDisposable
{
    private const int Remembered = 3;

    private readonly OrderedDictionary<string, (SweepPlan Plan, Dictionary<string, TrialRecord> Records)> _recent = [];
    private readonly SemaphoreSlim _turn = new(1);

    public static bool IsId(string sweep) => Id().IsMatch(sweep);

    /// <inheritdoc cref="SweepNames.Find" path="/param[@name='owner']"/>
    public async Task<SweepRecord> FindAsync(string sweep, string? owner, CancellationToken cancellation)
    {
        if (IsId(sweep) && await store.ReadSweepAsync(sweep, cancellation) is { } record)
            return record;
        var all = await store.ListSweepsAsync(cancellation);
        return SweepNames.Find(all, sweep, owner)
            ?? throw new NotFoundException(
                $"The store {store.Blobs.Description} has no sweep '{Spelling.Shorten(sweep)}'. "
                    + $"{Spelling.Suggest(sweep, all.Select(other => other.Name).Distinct())}"
            );
    }

    /// <param name="running">The trials that hold a slot now.</param>
    public async Task<(SweepStatus Status, SweepResults Results)> ReadAsync(
        SweepRecord record,
        IReadOnlySet<string> running,
        CancellationToken cancellation
    )
    {
        await _turn.WaitAsync(cancellation);
        try
        {
            if (!_recent.Remove(KeyOf(record), out var known) || EngineRevision.IsOutdated(known.Plan.Revision))
                known = (await store.ReadPlanAsync(record.Id, cancellation), []);
            var progress = await SweepProgress.LoadAsync(store, record, known.Plan, known.Records, cancellation);
            Keep(record, progress.Plan, known.Records);
            return (progress.Status(), progress.Results(known.Records, running));
        }
        finally
        {
            _turn.Release();
        }
    }

    /// <summary>Takes a plan that has just been submitted, so that its page need not read it again.</summary>
    public async Task RememberAsync(SweepRecord record, SweepPlan plan, CancellationToken cancellation)
    {
        await _turn.WaitAsync(cancellation);
        Keep(record, plan, []);
        _turn.Release();
    }

    public void Dispose() => _turn.Dispose();

    private static string KeyOf(SweepRecord record) => $"{record.Id} {record.Submission}";

    private void Keep(SweepRecord record, SweepPlan plan, Dictionary<string, TrialRecord> records)
    {
        if (_recent.Count == Remembered)
            _recent.RemoveAt(0);
        _recent[KeyOf(record)] = (plan, records);
    }

    [GeneratedRegex(@"\A[A-Za-z0-9_-]{1,100}-[0-9a-f]{8}\z")]
    private static partial Regex Id();
}
