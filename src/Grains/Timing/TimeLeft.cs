using DeepTime.Engine.Models;
using DeepTime.Grains.Scheduling;
using DeepTime.Grains.Trials;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Grains.Timing;

/// <summary>
/// Tells how long a sweep will take: the epochs that each trial is expected to have left, at the speed that its like
/// have shown, over the slots that the sweep keeps busy.
/// </summary>
internal sealed class TimeLeft(Halving? halving, ModelSet models)
{
    /// <summary>Of a larger sweep about this many trials are looked at, so that asking stays quick.</summary>
    private const int MostLookedAt = 1000;

    /// <summary>If more than this share of the time is a guess, none is given.</summary>
    private const double MostGuessed = 0.75;

    private readonly Dictionary<string, (PlannedTrial Trial, Spent Spent)> _recorded = [];
    private readonly Dictionary<string, TrialTime> _times = [];
    private readonly SlotUse _slots = new();

    public void Record(PlannedTrial trial, TrialRecord record)
    {
        int epochs = (record.Result?.Epochs ?? record.Progress?.Epochs ?? []).Count;
        var ended = record.Attempts.Where(attempt => attempt.Ending is not null).ToList();
        var spent = new Spent(epochs, ended.Sum(attempt => attempt.Seconds), HasEnded: record.Result is not null)
        {
            Attempts = ended.Count,
            SecondsPerEpoch = ended.Average(attempt => attempt.SecondsPerEpoch),
        };

        // A trial that diverged says nothing of how long the others take.
        if (spent.Seconds > 0 && record.Result is not { Scores: null })
            _recorded[trial.Id] = (trial, spent);
    }

    public void AddEndedAttempt(double seconds, DateTimeOffset now) => _slots.AddEnded(seconds, now);

    /// <summary>Null if it cannot be told.</summary>
    /// <param name="pending">All unfinished trials, the running ones among them.</param>
    /// <param name="unproposed">What a search has yet to propose, as so many trials like each of these.</param>
    public double? Seconds(
        IReadOnlyList<WorkItem> pending,
        IEnumerable<(PlannedTrial Like, double Times)> unproposed,
        SweepActivity activity,
        DateTimeOffset now
    )
    {
        var leases = activity.Running.ToDictionary(lease => lease.Trial, lease => lease.State);
        double slots = _slots.Slots([.. leases.Values.Select(state => state.Seconds)], activity.Waiting.Count > 0, now);
        var running = pending.Where(item => leases.ContainsKey(item.Trial.Id)).ToList();
        var experience = new Experience();
        foreach (var (trial, spent) in Sample([.. _recorded.Values], each => each.Trial).Select(each => each.Item))
        {
            if (!leases.ContainsKey(trial.Id))
                experience.Add(TimeOf(trial), spent, isRunning: false);
        }
        foreach (var item in running)
            experience.Add(TimeOf(item.Trial), SpentOn(item.Trial), isRunning: true);
        if (slots <= 0 || experience.IsEmpty)
            return null;

        var waiting = Sample([.. pending.Where(item => !leases.ContainsKey(item.Trial.Id))], item => item.Trial);
        List<(Left Left, double Times)> all =
        [
            .. running.Select(item => (LeftOf(item, SpentOn(item.Trial), experience, isRunning: true), 1.0)),
            .. waiting.Select(each => (LeftOf(each.Item, SpentOn(each.Item.Trial), experience), each.Times)),
            .. unproposed.Select(each => (LeftOf(new(each.Like, UntilEpoch: 0), default, experience), each.Times)),
        ];
        double work = all.Sum(each => each.Times * each.Left.Seconds);
        double guessed = all.Where(each => each.Left.IsGuess).Sum(each => each.Times * each.Left.Seconds);
        if (all.Count == 0 || guessed > MostGuessed * work)
            return null;

        // The last trials cannot share their work among the slots.
        return Math.Max(all.Max(each => each.Left.Seconds), work / slots);

        Spent SpentOn(PlannedTrial trial)
        {
            var before = _recorded.GetValueOrDefault(trial.Id).Spent with { HasEnded = false };
            if (!leases.TryGetValue(trial.Id, out var state))
                return before;
            return new(Math.Max(before.Epochs, state.Epoch), before.Seconds + state.Seconds, HasEnded: false)
            {
                EpochsSinceBest = state.EpochsSinceBest,
                Attempts = before.Attempts + 1,
                SecondsPerEpoch = state.SecondsPerEpoch ?? before.SecondsPerEpoch,
            };
        }
    }

    /// <summary>Some items, each with the number that it stands for. An id is a hash, so it picks fairly.</summary>
    private static IEnumerable<(T Item, double Times)> Sample<T>(List<T> items, Func<T, PlannedTrial> trialOf)
    {
        int step = 1 + items.Count / MostLookedAt;
        var some = items.FindAll(item => step == 1 || Convert.ToInt32(trialOf(item).Id[..6], 16) % step == 0);
        return some.Select(item => (item, (double)items.Count / some.Count));
    }

    /// <summary>The more of its patience a trial has used, the less likely it is to go on beyond that.</summary>
    private static double LastEpoch(TrialTime time, Spent spent, Experience experience)
    {
        double soonest = Math.Min(time.MostEpochs, (double)spent.Epochs - spent.EpochsSinceBest + time.Patience);
        double usual = Math.Max(soonest, experience.LastEpoch(time, spent.Epochs));
        double patienceLeft = Math.Max(0, 1 - (double)spent.EpochsSinceBest / Math.Max(1, time.Patience));
        return soonest + patienceLeft * patienceLeft * (usual - soonest);
    }

    private TrialTime TimeOf(PlannedTrial trial)
    {
        if (!_times.ContainsKey(trial.Id))
            _times[trial.Id] = TrialTime.Of(trial, models);
        return _times[trial.Id];
    }

    private Left LeftOf(WorkItem item, Spent spent, Experience experience, bool isRunning = false)
    {
        var time = TimeOf(item.Trial);
        var measured = experience.SpeedOf(time);
        var speed = measured ?? new();

        // One that has shown no progress in twice the time expected may take any time.
        double first = Math.Max(speed.Slowdown * time.Size + speed.SecondsPerAttempt, experience.LeastSeconds);
        if (spent.Epochs == 0 && spent.Seconds > 2 * first)
            return new(spent.Seconds * Math.Max(1, time.UsualEpochs), IsGuess: true);
        if (time.MostEpochs == 0)
            return new(Math.Max(first - spent.Seconds, spent.Seconds / 4), IsGuess: measured is null);

        // The epochs after a rung, and the attempt that they need, count by the chance of passing it.
        double last = LastEpoch(time, spent, experience);
        double attempts = isRunning ? 0.5 : 1;
        double epochs = 0;
        double chance = 1;
        double from = spent.Epochs;
        foreach (int rung in (halving?.Rungs ?? []).Where(rung => rung >= item.UntilEpoch && rung < last))
        {
            epochs += chance * Math.Max(0, rung - from);
            chance *= halving!.Keep;
            attempts = rung <= spent.Epochs ? chance : attempts + chance;
            from = Math.Max(from, rung);
        }
        epochs += chance * Math.Max(0, last - from);

        // A running trial knows its own pace best.
        double pace = isRunning && spent.SecondsPerEpoch is { } own ? own : speed.Slowdown * time.EpochSeconds;
        double rest = chance * speed.Slowdown * time.OtherSeconds + attempts * speed.SecondsPerAttempt;
        return new(epochs * pace + rest, IsGuess: measured is null);
    }

    /// <param name="IsGuess">Nothing that has been measured supports it.</param>
    private readonly record struct Left(double Seconds, bool IsGuess);
}
