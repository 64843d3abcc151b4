using DeepTime.Grains.Scheduling;
using DeepTime.Grains.Store;
using DeepTime.Grains.Timing;
using DeepTime.Grains.Trials;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Syntax;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Grains.Coordination;

/// <summary>A sweep's state in memory: rebuilt from the store, then kept up by news of its trials.</summary>
public sealed class SweepProgress
{
    private readonly SweepTracker _tracker;
    private readonly OrderedDictionary<string, string> _problems = [];
    private readonly Dictionary<string, RetryPolicy> _retries = [];
    private readonly TimeLeft _timeLeft;
    private readonly LateScoring _lateScoring;
    private readonly Objective _objective;
    private Outline? _outline;

    private SweepProgress(SweepRecord record, SweepPlan plan)
    {
        Record = record;
        _tracker = new(plan);
        _timeLeft = new(plan.Halving, plan.Models);
        _objective = plan.Objective;
        _lateScoring = new(plan.Objective);
    }

    public SweepRecord Record { get; }

    public SweepPlan Plan => _tracker.Plan;

    /// <summary>The round that a cell's search waits for, if any does.</summary>
    internal RoundRequest? Request => _tracker.Request;

    /// <summary>The ids of all records that it rests on.</summary>
    public IEnumerable<string> TrialIds => _tracker.Trials.Select(trial => trial.Id).Concat(_lateScoring.Scorers);

    internal bool IsDone => _tracker.IsDone;

    internal IEnumerable<Demand> Outstanding => _tracker.Outstanding.Select(DemandFor);

    private Outline Planned => _outline ??= new(Plan);

    /// <param name="records">
    /// Gets the stored trial records. Those with a result that it already holds are not read again.
    /// </param>
    public static async Task<SweepProgress> LoadAsync(
        ClusterStore store,
        SweepRecord record,
        SweepPlan plan,
        Dictionary<string, TrialRecord> records,
        CancellationToken cancellation = default
    )
    {
        var progress = new SweepProgress(record, await store.WithRoundsAsync(plan, cancellation));
        await progress.CatchUpAsync(store, records, seen: [], cancellation);
        return progress;
    }

    /// <summary>
    /// Where a plan would stand if it were submitted now, before any trial ran. A search's rounds are proposed for as
    /// long as the store has their trials. Nothing is written.
    /// </summary>
    public static async Task<SweepProgress> PreviewAsync(
        ClusterStore store,
        SweepPlan plan,
        CancellationToken cancellation
    )
    {
        var unsubmitted = new SweepRecord(plan.Id, plan.Name, SweepPhase.Running, Submission: "", default, Priority: 0);
        var progress = new SweepProgress(unsubmitted, plan);
        var planner = new Lazy<RoundPlanner>(() => RoundPlanner.For(plan));
        HashSet<string> seen = [];
        while (true)
        {
            await progress.CatchUpAsync(store, records: [], seen, cancellation);
            if (progress.Request is not { } request)
                return progress;
            progress._tracker.Add(planner.Value.Plan(request));
        }
    }

    /// <summary>Whether the trial has neither ended nor been pruned.</summary>
    public bool IsPending(string trial) => _tracker.StateOf(trial) == TrialState.Pending;

    /// <param name="now">The time of the activity.</param>
    public SweepStatus Status(SweepActivity? activity = null, DateTimeOffset now = default)
    {
        var running = (activity?.Running ?? [])
            .Select(lease => lease with { Trial = _lateScoring.TrialOf(lease.Trial) })
            .Where(lease => _tracker.StateOf(lease.Trial) == TrialState.Pending)
            .ToList();
        var counts = new Dictionary<TrialState, int>(_tracker.Counts) { [TrialState.Running] = running.Count };
        counts[TrialState.Pending] += Planned.UnproposedTrials - running.Count;
        if (Record.Phase == SweepPhase.Cancelled)
        {
            counts[TrialState.Cancelled] = counts[TrialState.Pending];
            counts[TrialState.Pending] = 0;
        }

        var status = SweepStatus.Of(Record);
        return status with
        {
            Counts = counts,
            SecondsLeft = activity is null ? null : SecondsLeft(activity with { Running = running }, now),
            MayEndSooner = Plan.Search?.Plateau is not null && Planned.UnproposedTrials > 0,
            Running = [.. running.Select(RunningTrialOf)],
            Waiting = activity?.Waiting ?? [],
            Problems = [.. ListedProblems()],
            Skipped = Planned.SkipReasons,
            Notices = [.. status.Notices, .. activity?.Notices ?? []],
        };
    }

    /// <param name="running">The trials that hold a slot now.</param>
    public SweepResults Results(IReadOnlyDictionary<string, TrialRecord> records, IReadOnlySet<string> running)
    {
        var reports = _tracker.Trials.ToDictionary(trial => trial.Id, trial => ReportOf(trial, records, running));
        return new(Plan, reports);
    }

    /// <summary>
    /// Takes the end of an attempt. Returns what to ask for now: the same trial again, or the next stage's.
    /// </summary>
    internal IEnumerable<Demand> Apply(TrialNews news, DateTimeOffset now)
    {
        if (news.Record.Attempts is [.., var ended])
            _timeLeft.AddEndedAttempt(ended.Seconds, now);
        TakeRecord(news.Trial, news.Record);
        var again = _tracker.OutstandingOf(_lateScoring.TrialOf(news.Trial));
        return _tracker.TakeNewWork().Concat(again).Distinct().Select(DemandFor);
    }

    /// <summary>
    /// Takes a new round, with the records that its trials already have. Returns what to ask for now.
    /// </summary>
    internal IEnumerable<Demand> Apply(SearchRound round, IReadOnlyDictionary<string, TrialRecord> records)
    {
        _tracker.Add(round);
        _outline = null;
        foreach (string id in round.Trials.Select(trial => trial.Id).Where(records.ContainsKey))
            TakeRecord(id, records[id]);
        return _tracker.TakeNewWork().Select(DemandFor);
    }

    /// <summary>Takes the stored records of the trials that it has not seen, and of those that these lead to.</summary>
    private async Task CatchUpAsync(
        ClusterStore store,
        Dictionary<string, TrialRecord> records,
        HashSet<string> seen,
        CancellationToken cancellation
    )
    {
        // Ensembles turn up only once their cell's trials are in.
        while (TrialIds.Where(seen.Add).ToList() is { Count: > 0 } unseen)
        {
            var withoutResult = unseen.FindAll(id => records.GetValueOrDefault(id)?.Result is null);
            var found = await store.ReadTrialsAsync(withoutResult, cancellation);
            foreach (var (id, stored) in found)
                records[id] = stored;
            foreach (string id in unseen.Where(records.ContainsKey))
                TakeRecord(id, records[id]);
        }
        _tracker.TakeNewWork();
    }

    private RunningTrial RunningTrialOf(RunningLease lease) =>
        new(
            lease.Trial,
            LabelOf(lease.Trial),
            lease.Slot.SiloName,
            lease.Slot.Device,
            lease.State.Epoch,
            lease.State.ValidationMse,
            lease.State.Seconds,
            lease.State.Problem
        );

    private IEnumerable<TrialProblem> ListedProblems() =>
        _problems
            .Keys.Where(trial => _tracker.StateOf(trial) != TrialState.Pruned)
            .Take(SweepStatus.MostListed)
            .Select(trial => new TrialProblem(trial, LabelOf(trial), _tracker.StateOf(trial), _problems[trial]));

    private TrialReport ReportOf(
        PlannedTrial trial,
        IReadOnlyDictionary<string, TrialRecord> records,
        IReadOnlySet<string> running
    )
    {
        var record = records.GetValueOrDefault(trial.Id) ?? TrialRecord.Blank;
        var state = ReportedStateOf(trial.Id, running);
        string? problem = _problems.GetValueOrDefault(trial.Id);
        var scores = state == TrialState.Succeeded ? _lateScoring.ScoresOf(trial.Id) ?? record.Result!.Scores : null;
        var epochs = record.Result?.Epochs ?? record.Progress?.Epochs ?? [];
        long steps = record.Result?.Steps ?? record.Progress?.Steps ?? 0;
        return new(trial, state, problem, scores, epochs, steps, [.. record.Attempts.Select(ReportOf)])
        {
            Python = record.Result?.Python,
        };
    }

    private static AttemptReport ReportOf(Attempt attempt)
    {
        string? outcome = attempt.Error ?? attempt.Ending?.ToString().ToLowerInvariant();
        return new(
            attempt.Number,
            attempt.Silo,
            attempt.Device,
            attempt.Started,
            attempt.Seconds,
            attempt.ResumedFromStep,
            outcome,
            attempt.Hardware
        );
    }

    /// <summary>The tracker counts a trial as pending even while it runs, and after its sweep was cancelled.</summary>
    private TrialState ReportedStateOf(string trial, IReadOnlySet<string> running)
    {
        var state = _tracker.StateOf(trial);
        if (state != TrialState.Pending)
            return state;
        if (Record.Phase == SweepPhase.Cancelled)
            return TrialState.Cancelled;
        return running.Contains(trial) ? TrialState.Running : TrialState.Pending;
    }

    private string LabelOf(string trial) => Planned.Labels.Of(_tracker.Planned(trial));

    private Demand DemandFor(WorkItem item)
    {
        var work = _lateScoring.WorkFor(item.Trial);
        return _retries.TryGetValue(item.Trial.Id, out var retry)
            ? new(work, item.UntilEpoch, retry.Isolation) { Avoid = retry.Avoid, WasLost = retry.WasLost }
            : new(work, item.UntilEpoch);
    }

    private void TakeRecord(string id, TrialRecord record)
    {
        string trial = _lateScoring.TrialOf(id);
        if (trial != id && record.Result is { } scored)
            TakeOutcome(trial, record with { Result = _lateScoring.Complete(trial, scored) });
        else if (trial != id || !_lateScoring.TryBegin(_tracker.Planned(id), record.Result))
            TakeOutcome(trial, record);
    }

    private void TakeOutcome(string id, TrialRecord record)
    {
        var facts = TrialFacts.Of(record.Result, record.Progress?.Epochs ?? [], _objective);
        string? problem = facts.Reason;
        if (record.Result is null)
        {
            var policy = RetryPolicy.For(record, Record.Submission);
            if (policy.GivesUp)
                facts = facts with { State = TrialState.Failed };
            _retries[id] = policy;
            problem = policy.Problem;
        }

        _timeLeft.Record(_tracker.Planned(id), record);
        if (problem is null)
            _problems.Remove(id);
        else
            _problems[id] = problem;
        _tracker.Record(id, facts);
    }

    private double? SecondsLeft(SweepActivity activity, DateTimeOffset now) =>
        _timeLeft.Seconds([.. _tracker.Pending], Planned.Unproposed, activity, now);

    /// <summary>What each status needs of the plan. It changes only when a search has a new round.</summary>
    private sealed class Outline(SweepPlan plan)
    {
        public TrialLabels Labels => field ??= new(plan);

        public List<string> SkipReasons { get; } =
        [.. plan.Points.Select(point => point.SkipReason).OfType<string>().Distinct().Take(SweepStatus.MostListed)];

        public List<(PlannedTrial Like, double Times)> Unproposed { get; } = [.. plan.Unproposed()];

        public int UnproposedTrials => (int)Math.Round(Unproposed.Sum(guess => guess.Times));
    }
}
