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
    private readonly List<WorkItem> _newWork = [];
    private readonly HashSet<string> _skipped = [];
    private readonly Dictionary<int, CellSearch> _searches = [];

    /// <summary>The rounds that <see cref="Plan"/> does not hold yet.</summary>
    private readonly List<SearchRound> _newRounds = [];

    private SweepPlan _plan;
    private int _openSelections;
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

        var selections = Selections.Of(plan);
        Track(plan.Points, plan.Trials, selections.Where(selection => selection.RequestsTrials));
        Start(selections);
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

    public bool IsDone => _openSelections == 0 && _openSearches == 0;

    /// <summary>A round that some cell waits for, which <see cref="Add"/> takes. Null if there is none.</summary>
    public RoundRequest? Request => _searches.Values.FirstOrDefault(search => search.NeedsRound)?.Request();

    /// <summary>Trials by state. A running one counts as pending, and skipped grid points count too.</summary>
    public IReadOnlyDictionary<TrialState, int> Counts => _counts;

    /// <summary>The trials that have neither ended nor been pruned, each with the epoch that it is sure of.</summary>
    public IEnumerable<WorkItem> Pending =>
        _trials.Values.Where(trial => trial.State == TrialState.Pending).Select(trial => trial.Wanted);

    /// <summary>The planned trials, and the ensembles so far.</summary>
    public IEnumerable<PlannedTrial> Trials => _trials.Values.Select(trial => trial.Plan);

    /// <summary>All that is wanted and not yet in.</summary>
    public IEnumerable<WorkItem> Outstanding => _trials.Keys.SelectMany(OutstandingOf);

    /// <summary>This trial if it is wanted and not yet in, or nothing.</summary>
    public IEnumerable<WorkItem> OutstandingOf(string id) =>
        _trials[id] is { IsOutstanding: true } trial ? [trial.Wanted] : [];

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
        ReleaseSelections(trial);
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
        var selection = search.Enqueue(round);
        Track(round.Samples.SelectMany(sample => sample.Points), round.Trials, [selection]);
        GoOn(search);
    }

    /// <param name="requesters">The selections that want these trials.</param>
    private void Track(
        IEnumerable<GridPoint> points,
        IEnumerable<PlannedTrial> trials,
        IEnumerable<Selection> requesters
    )
    {
        _skipped.UnionWith(points.Where(point => point.Trial is null).Select(point => point.Identity()));
        _counts[TrialState.Skipped] = _skipped.Count;
        foreach (var planned in trials.Where(trial => !_trials.ContainsKey(trial.Id)))
        {
            var trial = new TrackedTrial(planned);
            if (planned.Part is not null)
            {
                // Local models are never pruned, so their parts are wanted from the start.
                trial.Requesters = 1;
                trial.WantedUntil = int.MaxValue;
                _newWork.Add(new(planned));
            }
            _trials[planned.Id] = trial;
            Count(trial, +1);
        }
        foreach (var trial in requesters.SelectMany(TrialsOf))
            ChangeRequesters(trial, +1);
    }

    private void Start(List<Selection> selections)
    {
        _openSelections += selections.Count;
        foreach (var selection in selections.Where(selection => selection.Combines is null))
            OpenStage(selection);
    }

    /// <summary>Starts a cell's next round, if that is known and the one before has ended.</summary>
    private void GoOn(CellSearch search)
    {
        if (search.TryStartRound() is { } selection)
            Start([selection]);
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
            Start(Selections.Following(Plan, Plan.Tables));
    }

    private void ChangeRequesters(TrackedTrial trial, int change)
    {
        Count(trial, -1);
        trial.Requesters += change;
        Count(trial, +1);
    }

    private void EndPart(TrackedTrial whole)
    {
        whole.OpenParts--;
        if (whole.IsOutstanding)
            _newWork.Add(whole.Wanted);
    }

    private IEnumerable<TrackedTrial> TrialsOf(Selection selection) =>
        selection.Remaining.SelectMany(candidate => candidate.Trials).Distinct().Select(id => _trials[id]);

    /// <summary>Adds a trial to the totals of its state, or takes it out before that changes.</summary>
    private void Count(TrackedTrial trial, int sign) => _counts[trial.State] += sign;

    /// <summary>
    /// Lets the selections that were waiting for this trial stop doing so, and closes the stages that are now complete.
    /// </summary>
    private void ReleaseSelections(TrackedTrial trial)
    {
        var released = trial.AwaitedBy.FindAll(selection => trial.IsSettledAt(selection.Epoch));
        trial.AwaitedBy.RemoveAll(released.Contains);
        released.ForEach(Release);
    }

    /// <summary>One thing that the selection's stage was waiting for is in.</summary>
    private void Release(Selection selection)
    {
        selection.Awaited--;
        if (selection.Awaited == 0)
            CloseStage(selection);
    }

    private void OpenStage(Selection selection)
    {
        // A lone candidate has nothing to pause for, unless those of other rounds are its rivals.
        if (selection.Remaining.Count(CanBePruned) < (selection.Search is null ? 2 : 1))
            selection.SkipRungs();
        Await(selection, TrialsOf(selection), asks: selection.RequestsTrials);
    }

    /// <summary>Makes the selection's stage wait for those of these trials that are not settled.</summary>
    /// <param name="asks">Whether to ask for them too.</param>
    private void Await(Selection selection, IEnumerable<TrackedTrial> trials, bool asks)
    {
        int epoch = selection.Epoch;
        foreach (var trial in trials.Where(trial => !trial.IsSettledAt(epoch)))
        {
            selection.Awaited++;
            trial.AwaitedBy.Add(selection);
            if (!asks || trial.WantedUntil >= epoch)
                continue;
            trial.WantedUntil = epoch;
            _newWork.Add(new(trial.Plan, epoch));
        }
        if (selection.Awaited == 0)
            CloseStage(selection);
    }

    /// <summary>All of a stage's trials are settled: decides, and opens the next stage if there is one.</summary>
    private void CloseStage(Selection selection)
    {
        var stage = selection.Stage;
        int epoch = selection.Epoch;
        selection.Advance();
        if (stage == Stage.Rungs)
        {
            Prune(selection, epoch);
            OpenStage(selection);
        }
        else if (stage == Stage.FullRuns && EnsembleOf(selection) is { } ensemble)
        {
            Await(selection, [TrackEnsemble(ensemble)], asks: true);
        }
        else
        {
            _openSelections--;
            if (selection.Row is { } row)
                Release(row);
            if (selection.Search is { } search)
                EndRound(search);
        }
    }

    /// <summary>
    /// The trial that scores a cell's seeds or a row's winners together; null if none is wanted or possible.
    /// </summary>
    private PlannedTrial? EnsembleOf(Selection selection)
    {
        if (selection.Combines is not var (table, cells))
            return selection.WantsEnsemble ? Winner(selection)?.Ensemble(Planned) : null;
        var winners = cells.Select(Winner).OfType<Candidate>();
        var members = Combination.Members(table, winners, id => FactsOf(id).ValidationMse);
        return Combination.TrialOf(members, Planned);
    }

    /// <summary>Two tables may want the same ensemble.</summary>
    private TrackedTrial TrackEnsemble(PlannedTrial ensemble)
    {
        var tracked = new TrackedTrial(ensemble) { Requesters = 1 };
        if (_trials.TryAdd(ensemble.Id, tracked))
            Count(tracked, +1);
        return _trials[ensemble.Id];
    }

    private void Prune(Selection selection, int epoch)
    {
        var rivals = selection.Remaining.FindAll(CanBePruned);
        var earlier = selection.Search?.LossesAt(epoch) ?? [];
        var kept = Rung.Survivors(rivals, id => FactsOf(id).LossAt(epoch), earlier, selection.KeepsAll ? 1 : _keep);
        var before = TrialsOf(selection).ToList();
        selection.Prune([.. rivals.Except(kept)], epoch);
        foreach (var dropped in before.Except(TrialsOf(selection)))
        {
            // One that broke down before the rung keeps that state.
            if (dropped.Facts.LossAt(epoch) is not null)
                ChangeRequesters(dropped, -1);
            ReleaseSelections(dropped);
        }
    }

    private bool CanBePruned(Candidate candidate) => Planned(candidate.Trials[0]).HasEpochs;

    /// <summary>Null unless all of the best candidate's seeds have succeeded.</summary>
    private Candidate? Winner(Selection selection)
    {
        var best = Cell.Ranked(selection.Remaining, FinalLoss).FirstOrDefault();
        return best is not null && best.Trials.All(id => FinalLoss(id) is not null) ? best : null;
    }

    private double? FinalLoss(string id) => StateOf(id) == TrialState.Succeeded ? FactsOf(id).Loss : null;
}
