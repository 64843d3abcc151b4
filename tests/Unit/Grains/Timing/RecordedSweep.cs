using System.IO.Compression;
using DeepTime.Engine.Models;
using DeepTime.Grains.Coordination;
using DeepTime.Grains.Scheduling;
using DeepTime.Grains.Slots;
using DeepTime.Grains.Store;
using DeepTime.Grains.Trials;
using DeepTime.Silo.Running;
using DeepTime.Storage;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;

namespace DeepTime.Tests.Grains.Timing;

/// <summary>
/// Plays a finished sweep again, attempt by attempt. A recording is a zip of a store's <c>plans</c>, <c>rounds</c> and
/// <c>trials</c> folders, after one sweep has run in it.
/// </summary>
internal sealed class RecordedSweep
{
    private const int Readings = 200;

    private static readonly Slot Slot = new("silo", 0, "silo", "cpu", "recorded");

    private readonly List<SearchRound> _rounds;
    private readonly List<Spell> _spells;
    private readonly SweepProgress _progress;

    private RecordedSweep(SweepProgress progress, SweepPlan whole, Dictionary<string, TrialRecord> records)
    {
        _progress = progress;
        _rounds = [.. (whole.Rounds ?? []).Where(round => round.Number > 0)];
        _spells = [.. records.SelectMany(pair => SpellsOf(pair.Key, pair.Value)).OrderBy(spell => spell.End)];
    }

    /// <summary>From a quarter of the way on, the seconds that it said were left, and those that were.</summary>
    public static async Task<List<(double? Said, double Left)>> ReplayAsync(string zip)
    {
        using var folder = new Scratch();
        await ZipFile.ExtractToDirectoryAsync(zip, folder["recorded"]);
        var store = new ClusterStore(new FolderStore(folder["recorded"]), ModelSet.BuiltIn);
        string id = Path.GetFileNameWithoutExtension(Directory.GetFiles(folder["recorded/plans"], "*.json").Single());
        var plan = await store.ReadPlanAsync(id);

        var empty = new ClusterStore(new FolderStore(folder["empty"]), ModelSet.BuiltIn);
        var progress = await SweepProgress.LoadAsync(empty, new(id, id, SweepPhase.Running, "", default, 0), plan, []);
        var blobs = await store.Blobs.ListAsync(StoreLayout.Trials);
        var records = await store.ReadTrialsAsync([.. blobs.Select(blob => StoreLayout.TrialOf(blob.Name))]);
        var recorded = new RecordedSweep(progress, await store.WithRoundsAsync(plan), records);
        return [.. recorded.Replay().Skip(Readings / 4)];
    }

    private static IEnumerable<Spell> SpellsOf(string trial, TrialRecord record)
    {
        var epochs = record.Result?.Epochs ?? record.Progress.Epochs;
        long steps = Math.Max(1, record.Result?.Steps ?? record.Progress.Steps);
        foreach (var (index, attempt) in record.Attempts.Index())
        {
            if (index == record.Attempts.Count - 1)
            {
                yield return new(trial, attempt, EpochAt(attempt), epochs.Count, record);
                continue;
            }
            var next = record.Attempts[index + 1];
            var paused = record with
            {
                Result = null,
                Progress = new([.. epochs.Take(EpochAt(next))], next.ResumedFromStep, attempt.ResumedFromStep),
                Attempts = [.. record.Attempts.Take(index + 1)],
            };
            yield return new(trial, attempt, EpochAt(attempt), EpochAt(next), paused);
        }

        int EpochAt(Attempt attempt) => (int)(attempt.ResumedFromStep * epochs.Count / steps);
    }

    private IEnumerable<(double? Said, double Left)> Replay()
    {
        var start = _spells.Min(spell => spell.Attempt.Started);
        var end = _spells[^1].End;
        var unended = new Queue<Spell>(_spells);
        for (int reading = 0; reading < Readings; reading++)
        {
            var now = start + (end - start) * reading / Readings;
            while (unended.Peek().End <= now)
                Take(unended.Dequeue());

            var running = unended.Where(spell => spell.Attempt.Started <= now).Select(spell => spell.At(now)).ToList();
            int queued = _progress.Outstanding.Count() - running.Count;
            var activity = new SweepActivity(running, queued > 0 ? [new(queued, "All slots are busy.")] : [], []);
            yield return (_progress.Status(activity, now).SecondsLeft, (end - now).TotalSeconds);
        }
    }

    private void Take(Spell spell)
    {
        _progress.Apply(new TrialNews(spell.Trial, spell.Record), spell.End);
        while (_progress.Request is { } request)
        {
            var round = _rounds.First(each => each.Cell == request.Cell);
            _rounds.Remove(round);
            _progress.Apply(round, new Dictionary<string, TrialRecord>());
        }
    }

    /// <summary>An attempt, with the epochs at its ends and the record that it left.</summary>
    private sealed record Spell(string Trial, Attempt Attempt, int From, int To, TrialRecord Record)
    {
        public DateTimeOffset End => Attempt.Started.AddSeconds(Attempt.Seconds);

        /// <summary>Its epochs are taken to be equally long.</summary>
        public RunningLease At(DateTimeOffset now)
        {
            double seconds = (now - Attempt.Started).TotalSeconds;
            int epoch = From + (int)((To - From) * seconds / Attempt.Seconds);
            var watch = new EpochWatch();
            watch.See(new([.. (Record.Result?.Epochs ?? Record.Progress.Epochs).Take(epoch)], 0, 0), seconds);
            var state = new LeaseState
            {
                Epoch = epoch,
                EpochsSinceBest = watch.EpochsSinceBest,
                SecondsPerEpoch = epoch >= From + 2 ? Attempt.SecondsPerEpoch : null,
                Seconds = seconds,
            };
            return new(Trial, Slot, [], state);
        }
    }
}
