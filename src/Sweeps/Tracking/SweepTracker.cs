using DeepTime.Sweeps.Planning;

namespace DeepTime.Sweeps.Tracking;

/// <summary>A trial to run, to its end or until it has done some epochs.</summary>
public sealed record WorkItem(PlannedTrial Trial, int UntilEpoch = int.MaxValue);

/// <summary>
/// Decides what a sweep wants next. Each cell goes through its rungs, then its full runs, then its ensemble, and moves on
/// only when all of a stage's trials are in. So decisions follow from the trials' losses alone, never from their timing,
/// and replaying the store gives the same state. An event costs constant time, amortised.
/// </summary>
public sealed class SweepTracker
{
    private readonly IReadOnlyList<int> _rungs;
    private readonly double _keep;
    private readonly OrderedDictionary<string, Tracked> _trials = [];
    private readonly int[] _counts = new int[Enum.GetValues<TrialState>().Length];
    private readonly List<WorkItem> _fresh = [];
    private int _openCells;

    public SweepTracker(SweepPlan plan)
    {
        (_rungs, _keep) = (plan.Halving?.Rungs ?? [], plan.Halving?.Keep ?? 1);
        foreach (var trial in plan.Trials)
            Track(trial);
        _counts[(int)TrialState.Skipped] = plan.Points.Count(point => point.Trial is null);

        // Halving works on the main table's cells; what that table hides is run in full. Other tables only add ensembles.
        var main = plan.Tables[0];
        var hidden = plan.Points.Where(point => point.Trial is not null && !main.Shows(point));
        var further = plan.Tables.Skip(1).Where(table => table.Ensemble).SelectMany(table => Cell.Of(plan, table));
        List<Race> races =
        [
            .. Cell.Of(plan, main).Select(cell => new Race(cell.Candidates, 0, main.Ensemble, owns: true)),
            .. hidden.Select(point => new Race([new(point, [point.Trial!])], _rungs.Count, wantsEnsemble: false, owns: true)),
            .. further.Select(cell => new Race(cell.Candidates, _rungs.Count, wantsEnsemble: true, owns: false)),
        ];
        _openCells = races.Count;
        foreach (var trial in races.Where(race => race.Owns).SelectMany(TrialsOf))
            trial.Races++;
        foreach (var race in races)
            Open(race);
    }

    public bool IsDone => _openCells == 0;

    /// <summary>Trials by state. A running one counts as pending, and skipped grid points count too.</summary>
    public IReadOnlyDictionary<TrialState, int> Counts =>
        Enum.GetValues<TrialState>().ToDictionary(state => state, state => _counts[(int)state]);

    /// <summary>The estimated core-seconds of the pending trials.</summary>
    public double PendingSeconds { get; private set; }

    /// <summary>The planned trials, and the ensembles so far.</summary>
    public IEnumerable<PlannedTrial> Trials => _trials.Values.Select(trial => trial.Plan);

    /// <summary>All that is wanted and not yet in.</summary>
    public IEnumerable<WorkItem> Outstanding => _trials.Keys.SelectMany(OutstandingOf);

    /// <summary>This trial if it is wanted and not yet in, or nothing.</summary>
    public IEnumerable<WorkItem> OutstandingOf(string id) =>
        _trials[id] is { IsOutstanding: true } trial ? [new(trial.Plan, trial.Until)] : [];

    public PlannedTrial Planned(string id) => _trials[id].Plan;

    public TrialState StateOf(string id) => _trials.TryGetValue(id, out var trial) ? trial.State : TrialState.Pending;

    public TrialFacts FactsOf(string id) => _trials[id].Facts;

    /// <summary>What has become wanted since the last call, and is still not in.</summary>
    public List<WorkItem> TakeNewWork()
    {
        var work = _fresh.FindAll(item => _trials[item.Trial.Id] is { IsOutstanding: true } trial && trial.Until == item.UntilEpoch);
        _fresh.Clear();
        return work;
    }

    /// <summary>Takes news of a trial. Repeats, and news of trials that are not this sweep's, change nothing.</summary>
    public void Record(string id, TrialFacts facts)
    {
        if (!_trials.TryGetValue(id, out var trial) || trial.Facts.HasEnded)
            return;
        Change(trial, () => trial.Facts = facts);
        Notify(trial);
    }

    private IEnumerable<Tracked> TrialsOf(Race race) =>
        race.Alive.SelectMany(candidate => candidate.Trials).Distinct().Select(id => _trials[id]);

    private Tracked Track(PlannedTrial plan)
    {
        if (_trials.TryGetValue(plan.Id, out var known))
            return known;
        _counts[(int)TrialState.Pending]++;
        PendingSeconds += plan.Cost.Seconds;
        return _trials[plan.Id] = new(plan) { Races = plan.Members is null ? 0 : 1 };
    }

    private void Change(Tracked trial, Action change)
    {
        Count(-1);
        change();
        Count(+1);

        void Count(int sign)
        {
            _counts[(int)trial.State] += sign;
            if (trial.State == TrialState.Pending)
                PendingSeconds += sign * trial.Plan.Cost.Seconds;
        }
    }

    private void Notify(Tracked trial)
    {
        var released = trial.Waiting.FindAll(race => trial.IsInAt(EpochOf(race)));
        trial.Waiting.RemoveAll(released.Contains);
        foreach (var race in released.Where(race => --race.Awaited == 0))
            Close(race);
    }

    private int EpochOf(Race race) => race.Stage < _rungs.Count ? _rungs[race.Stage] : int.MaxValue;

    /// <summary>Asks for the trials of the race's stage.</summary>
    private void Open(Race race, IEnumerable<Tracked>? trials = null)
    {
        // With one candidate left there is nothing to pause for.
        if (race.Stage < _rungs.Count && race.Alive.Count(HasEpochs) <= 1)
            race.Stage = _rungs.Count;
        int epoch = EpochOf(race);
        foreach (var trial in (trials ?? TrialsOf(race)).Where(trial => !trial.IsInAt(epoch)))
        {
            race.Awaited++;
            trial.Waiting.Add(race);
            if (trial.Until < epoch && (race.Owns || trials is not null))
                _fresh.Add(new(trial.Plan, trial.Until = epoch));
        }
        if (race.Awaited == 0)
            Close(race);
    }

    /// <summary>All of a stage's trials are in: decides, and opens the next.</summary>
    private void Close(Race race)
    {
        int epoch = EpochOf(race);
        if (race.Stage++ < _rungs.Count)
        {
            Prune(race, epoch);
            Open(race);
        }
        else if (race.Stage == _rungs.Count + 1 && race.WantsEnsemble && Winner(race)?.Ensemble(Planned) is { } ensemble)
        {
            Open(race, [Track(ensemble)]);
        }
        else
        {
            _openCells--;
        }
    }

    private void Prune(Race race, int epoch)
    {
        var rivals = race.Alive.FindAll(HasEpochs);
        var kept = Cell.Ranked(rivals, id => FactsOf(id).LossAt(epoch)).Take((int)Math.Ceiling(rivals.Count * (decimal)_keep)).ToHashSet();
        var before = TrialsOf(race).ToList();
        race.Alive.RemoveAll(candidate => HasEpochs(candidate) && !kept.Contains(candidate));
        foreach (var trial in before.Except(TrialsOf(race)))
        {
            // One that broke down before the rung keeps that state.
            if (trial.Facts.LossAt(epoch) is not null)
                Change(trial, () => trial.Races--);
            Notify(trial);
        }
    }

    private bool HasEpochs(Candidate candidate) => Planned(candidate.Trials[0]).Cost.EpochSeconds > 0;

    private Candidate? Winner(Race race) =>
        Cell.Ranked(race.Alive, Loss).FirstOrDefault() is { } best && best.Trials.All(id => Loss(id) is not null) ? best : null;

    private double? Loss(string id) => StateOf(id) == TrialState.Succeeded ? FactsOf(id).ValidationMse : null;

    /// <summary>A cell's way through its stages.</summary>
    /// <param name="owns">Whether it asks for its trials, or only waits for them.</param>
    private sealed class Race(IEnumerable<Candidate> candidates, int stage, bool wantsEnsemble, bool owns)
    {
        public List<Candidate> Alive { get; } = [.. candidates];
        public bool WantsEnsemble => wantsEnsemble;
        public bool Owns => owns;
        public int Stage { get; set; } = stage;
        public int Awaited { get; set; }
    }

    private sealed class Tracked(PlannedTrial plan)
    {
        public PlannedTrial Plan => plan;
        public TrialFacts Facts { get; set; } = TrialFacts.Unstarted;
        public List<Race> Waiting { get; } = [];

        /// <summary>The cells in which it is still a candidate.</summary>
        public int Races { get; set; }

        public int Until { get; set; }

        /// <summary>Pruned here even if another sweep has finished it, so that the table does not depend on other sweeps.</summary>
        public TrialState State => Races == 0 ? TrialState.Pruned : Facts.State;

        public bool IsOutstanding => Until > 0 && !IsInAt(Until);

        public bool IsInAt(int epoch) => Races == 0 || Facts.HasReached(epoch);
    }
}
