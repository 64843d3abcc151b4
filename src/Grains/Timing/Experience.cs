namespace DeepTime.Grains.Timing;

/// <summary>What a sweep's trials so far say of the rest: how fast they go, and at which epoch they stop.</summary>
internal sealed class Experience
{
    /// <summary>A trial that has outlasted all others is taken to go on for this share of its epochs again.</summary>
    private const double FurtherShare = 0.5;

    private const double MostOverheadSeconds = 0.05;

    /// <summary>By kind, and then by size.</summary>
    private readonly Dictionary<string, Dictionary<int, Speed>> _speeds = [];

    private readonly Dictionary<(string, int, int), List<int>> _stops = [];
    private readonly Dictionary<((string, int, int), int), double> _lastEpochs = [];

    public bool IsEmpty => _speeds.Count == 0;

    /// <summary>What any trial takes however small it is, which the estimates leave out.</summary>
    public double LeastSeconds { get; private set; } = MostOverheadSeconds;

    public void Add(TrialTime trial, Spent spent, bool isRunning)
    {
        if (spent is { Epochs: 0, HasEnded: false })
            return;
        if (spent.HasEnded)
            LeastSeconds = Math.Min(LeastSeconds, spent.Seconds);
        _speeds.TryAdd(trial.Kind, []);
        _speeds[trial.Kind].TryAdd(SizeClass(trial), new());
        _speeds[trial.Kind][SizeClass(trial)].Add(trial, spent, isRunning);

        // Those that stop early are in first, so one that has gone on for long counts too.
        if (trial.MostEpochs == 0 || (!spent.HasEnded && spent.Epochs < trial.UsualEpochs))
            return;
        _stops.TryAdd(RuleOf(trial), []);
        _stops[RuleOf(trial)].Add(spent.HasEnded ? spent.Epochs : (int)Guess(trial, spent.Epochs));
    }

    /// <summary>That of the trials of its kind that are nearest in size; null if none has got anywhere.</summary>
    public Speed? SpeedOf(TrialTime trial) =>
        _speeds.GetValueOrDefault(trial.Kind)?.MinBy(size => Math.Abs(size.Key - SizeClass(trial))).Value;

    /// <summary>The epoch at which a trial that has done some is expected to stop.</summary>
    public double LastEpoch(TrialTime trial, int done)
    {
        var key = (RuleOf(trial), done);
        if (_lastEpochs.TryGetValue(key, out double known))
            return known;
        var later = _stops.GetValueOrDefault(RuleOf(trial), []).Where(stop => stop >= done);
        _lastEpochs[key] = later.Select(stop => (double)stop).Append(Guess(trial, done)).Average();
        return _lastEpochs[key];
    }

    private static double Guess(TrialTime trial, int done) =>
        Math.Min(trial.MostEpochs, Math.Max(trial.UsualEpochs, done + FurtherShare * (done + trial.Patience)));

    private static (string, int, int) RuleOf(TrialTime trial) => (trial.Kind, trial.MostEpochs, trial.Patience);

    /// <summary>One class for each doubling.</summary>
    private static int SizeClass(TrialTime trial) => trial.Size > 0 ? Math.ILogB(trial.Size) : 0;
}
