using DeepTime.Sweeps.Planning;

namespace DeepTime.Sweeps.Tracking;

/// <summary>A trial to run, to its end or until it has done some epochs.</summary>
public sealed record WorkItem(PlannedTrial Trial, int UntilEpoch = int.MaxValue);

/// <summary>
/// Decides what a sweep wants next. Each cell goes through its rungs, then its full runs, then its ensemble, and moves
/// on only when all of a stage's trials are in. So decisions follow from the trials' losses alone, never from their
/// timing, and replaying the store gives the same state. An event costs constant time, amortised.
/// </summary>
public sealed class SweepTracker
{
    private readonly double _keep;
    private readonly OrderedDictionary<string, TrackedTrial> _trials = [];
    private readonly Dictionary<TrialState, int> _counts = Enum.GetValues<TrialState>()
        .ToDictionary(state => state, _ => 0);
    private readonly Dictionary<string, double> _pendingSeconds = [];
    private readonly List<WorkItem> _newWork = [];
    private readonly HashSet<string> _skipped = [];
    private readonly Dictionary<int, CellSearch> _searches = [];

    /// <summary>The rounds that <see cref="Plan"/> does not hold yet.</summary>
    private readonly List<SearchRound> _newRounds = [];

    private SweepPlan _plan;
    private int _openRaces;
    private int _openSearches;

    public SweepTracker(SweepPlan plan)
    {
        _plan = plan;
        _keep = plan.Halving?.Keep ?? 1;
        if (plan.Rounds is { } rounds)
        {
            foreach (var first in rounds.Where(round => round.Number == 0))
                _searches[first.Cell] = new(first.Cell, plan.Select, plan.Halving?.Rungs ?? []);
            _openSearches = _searches.Count;
            foreach (var round in rounds)
                Take(round);
            return;
        }

        var races = Races.Of(plan);
        Track(plan.Points, plan.Trials, races.Where(race => race.IsSponsor));
        Start(races);
    }

    /// <summary>With all the rounds so far.</summary>
    public SweepPlan Plan
    {
        get
        {
            if (_newRounds.Count > 0)
                _plan = _plan.With(_newRounds);
            _newRounds.Clear();
            return _plan;
        }
    }

    public bool IsDone => _openRaces == 0 && _openSearches == 0;

    /// <summary>A round that some cell waits for, which <see cref="Add"/> takes. Null if there is none.</summary>
    public RoundRequest? Request => _searches.Values.FirstOrDefault(search => search.NeedsRound)?.Request();

    /// <summary>Trials by state. A running one counts as pending, and skipped grid points count too.</summary>
    public IReadOnlyDictionary<TrialState, int> Counts => _counts;

    /// <summary>The estimated core-seconds of the pending trials, by <see cref="ModelOf"/>.</summary>
    public IReadOnlyDictionary<string, double> PendingSeconds => _pendingSeconds;

    /// <summary>The planned trials, and the ensembles so far.</summary>
    public IEnumerable<PlannedTrial> Trials => _trials.Values.Select(trial => trial.Plan);

    /// <summary>All that is wanted and not yet in.</summary>
    public IEnumerable<WorkItem> Outstanding => _trials.Keys.SelectMany(OutstandingOf);

    /// <summary>What tells apart the trials whose estimates may be off by different factors.</summary>
    public static string ModelOf(PlannedTrial trial) => trial.Revision ?? "";

    /// <summary>This trial if it is wanted and not yet in, or nothing.</summary>
    public IEnumerable<WorkItem> OutstandingOf(string id) =>
        _trials[id] is { IsOutstanding: true } trial ? [new(trial.Plan, trial.WantedUntil)] : [];

    public PlannedTrial Planned(string id) => _trials[id].Plan;

    public TrialState StateOf(string id) => _trials.TryGetValue(id, out var trial) ? trial.State : TrialState.Pending;

    public TrialFacts FactsOf(string id) => _trials[id].Facts;

    /// <summary>What has become wanted since the last call, and is still not in.</summary>
    public List<WorkItem> TakeNewWork()
    {
        var work = _newWork.FindAll(item =>
            OutstandingOf(item.Trial.Id).Any(current => current.UntilEpoch == item.UntilEpoch)
        );
        _newWork.Clear();
        return work;
    }

    /// <summary>Takes news of a trial. Repeats, and news of trials that are not this sweep's, change nothing.</summary>
    public void Record(string id, TrialFacts facts)
    {
        if (!_trials.TryGetValue(id, out var trial) || trial.Facts.HasEnded)
            return;
        Count(trial, -1);
        trial.Facts = facts;
        Count(trial, +1);
        if (facts.HasEnded && trial.Plan.Whole is { } whole)
            EndPart(_trials[whole]);
        ReleaseRaces(trial);
    }

    /// <summary>Takes the answer to a <see cref="Request"/>.</summary>
    public void Add(SearchRound round)
    {
        _newRounds.Add(round);
        Take(round);
    }

    private void Take(SearchRound round)
    {
        var search = _searches[round.Cell];
        var race = search.Enqueue(round);
        Track(round.Samples.SelectMany(sample => sample.Points), round.Trials, [race]);
        GoOn(search);
    }

    /// <param name="sponsors">The races that want these trials.</param>
    private void Track(IEnumerable<GridPoint> points, IEnumerable<PlannedTrial> trials, IEnumerable<Race> sponsors)
    {
        _skipped.UnionWith(points.Where(point => point.Trial is null).Select(point => point.Identity()));
        _counts[TrialState.Skipped] = _skipped.Count;
        foreach (var planned in trials.Where(trial => !_trials.ContainsKey(trial.Id)))
        {
            var trial = new TrackedTrial(planned);
            if (planned.Part is not null)
            {
                // Local models are never pruned, so their parts are wanted from the start.
                trial.Sponsors = 1;
                trial.WantedUntil = int.MaxValue;
                _newWork.Add(new(planned));
            }
            _trials[planned.Id] = trial;
            Count(trial, +1);
        }
        foreach (var trial in sponsors.SelectMany(TrialsOf))
            ChangeSponsors(trial, +1);
    }

    private void Start(List<Race> races)
    {
        _openRaces += races.Count;
        foreach (var race in races.Where(race => race.Combines is null))
            OpenStage(race);
    }

    /// <summary>Starts a cell's next round, if that is known and the one before has ended.</summary>
    private void GoOn(CellSearch search)
    {
        if (search.TryStartRound() is { } race)
            Start([race]);
    }

    /// <summary>Ensembles and combinations wait until every cell knows its candidates.</summary>
    private void EndRound(CellSearch search)
    {
        search.EndRound(FactsOf);
        GoOn(search);
        if (!search.TryEnd())
            return;
        _openSearches--;
        if (_openSearches == 0)
            Start(Races.Following(Plan, Plan.Tables));
    }

    private void ChangeSponsors(TrackedTrial trial, int change)
    {
        Count(trial, -1);
        trial.Sponsors += change;
        Count(trial, +1);
    }

    private void EndPart(TrackedTrial whole)
    {
        whole.OpenParts--;
        if (whole.IsOutstanding)
            _newWork.Add(new(whole.Plan, whole.WantedUntil));
    }

    private IEnumerable<TrackedTrial> TrialsOf(Race race) =>
        race.Alive.SelectMany(candidate => candidate.Trials).Distinct().Select(id => _trials[id]);

    /// <summary>Adds a trial to the totals of its state, or takes it out before that changes.</summary>
    private void Count(TrackedTrial trial, int sign)
    {
        _counts[trial.State] += sign;
        if (trial.State != TrialState.Pending)
            return;
        string model = ModelOf(trial.Plan);
        _pendingSeconds[model] = _pendingSeconds.GetValueOrDefault(model) + sign * trial.Plan.Cost.Seconds;
    }

    /// <summary>
    /// Lets the races that were waiting for this trial stop doing so, and closes the stages that are now complete.
    /// </summary>
    private void ReleaseRaces(TrackedTrial trial)
    {
        var released = trial.AwaitedBy.FindAll(race => trial.IsSettledAt(race.Epoch));
        trial.AwaitedBy.RemoveAll(released.Contains);
        released.ForEach(Release);
    }

    /// <summary>One thing that the race's stage was waiting for is in.</summary>
    private void Release(Race race)
    {
        race.Awaited--;
        if (race.Awaited == 0)
            CloseStage(race);
    }

    private void OpenStage(Race race)
    {
        // A lone candidate has nothing to pause for, unless those of other rounds are its rivals.
        if (race.Alive.Count(CanBePruned) < (race.Search is null ? 2 : 1))
            race.SkipRungs();
        Await(race, TrialsOf(race), asks: race.IsSponsor);
    }

    /// <summary>Makes the race's stage wait for those of these trials that are not settled.</summary>
    /// <param name="asks">Whether to ask for them too.</param>
    private void Await(Race race, IEnumerable<TrackedTrial> trials, bool asks)
    {
        int epoch = race.Epoch;
        foreach (var trial in trials.Where(trial => !trial.IsSettledAt(epoch)))
        {
            race.Awaited++;
            trial.AwaitedBy.Add(race);
            if (!asks || trial.WantedUntil >= epoch)
                continue;
            trial.WantedUntil = epoch;
            _newWork.Add(new(trial.Plan, epoch));
        }
        if (race.Awaited == 0)
            CloseStage(race);
    }

    /// <summary>All of a stage's trials are settled: decides, and opens the next stage if there is one.</summary>
    private void CloseStage(Race race)
    {
        var stage = race.Stage;
        int epoch = race.Epoch;
        race.Advance();
        if (stage == Stage.Rungs)
        {
            Prune(race, epoch);
            OpenStage(race);
        }
        else if (stage == Stage.FullRuns && EnsembleOf(race) is { } ensemble)
        {
            Await(race, [TrackEnsemble(ensemble)], asks: true);
        }
        else
        {
            _openRaces--;
            if (race.Row is { } row)
                Release(row);
            if (race.Search is { } search)
                EndRound(search);
        }
    }

    /// <summary>
    /// The trial that scores a cell's seeds or a row's winners together; null if none is wanted or possible.
    /// </summary>
    private PlannedTrial? EnsembleOf(Race race)
    {
        if (race.Combines is not var (table, cells))
            return race.WantsEnsemble ? Winner(race)?.Ensemble(Planned) : null;
        var members = Combination.Members(table, cells.Select(Winner).OfType<Candidate>(), FinalLoss);
        return Combination.TrialOf(members, Planned);
    }

    /// <summary>Two tables may want the same ensemble.</summary>
    private TrackedTrial TrackEnsemble(PlannedTrial ensemble)
    {
        var tracked = new TrackedTrial(ensemble) { Sponsors = 1 };
        if (_trials.TryAdd(ensemble.Id, tracked))
            Count(tracked, +1);
        return _trials[ensemble.Id];
    }

    private void Prune(Race race, int epoch)
    {
        var rivals = race.Alive.FindAll(CanBePruned);
        var earlier = race.Search?.LossesAt(epoch) ?? [];
        var kept = Rung.Survivors(rivals, id => FactsOf(id).LossAt(epoch), earlier, _keep);
        var before = TrialsOf(race).ToList();
        race.Prune([.. rivals.Except(kept)], epoch);
        foreach (var dropped in before.Except(TrialsOf(race)))
        {
            // One that broke down before the rung keeps that state.
            if (dropped.Facts.LossAt(epoch) is not null)
                ChangeSponsors(dropped, -1);
            ReleaseRaces(dropped);
        }
    }

    private bool CanBePruned(Candidate candidate) => Planned(candidate.Trials[0]).HasEpochs;

    /// <summary>Null unless all of the best candidate's seeds have succeeded.</summary>
    private Candidate? Winner(Race race)
    {
        var best = Cell.Ranked(race.Alive, FinalLoss).FirstOrDefault();
        return best is not null && best.Trials.All(id => FinalLoss(id) is not null) ? best : null;
    }

    private double? FinalLoss(string id) => StateOf(id) == TrialState.Succeeded ? FactsOf(id).ValidationMse : null;
}
