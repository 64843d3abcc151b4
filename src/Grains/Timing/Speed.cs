namespace DeepTime.Grains.Timing;

/// <summary>How the times of some trials that are alike compare with their estimates.</summary>
internal sealed class Speed
{
    private double _working;
    private double _estimated;
    private double _overhead;
    private int _attempts;

    /// <summary>How many times its estimate their work takes.</summary>
    public double Slowdown => _estimated > 0 ? _working / _estimated : 1;

    /// <summary>What an attempt takes beside that, to start and to stop. Under halving it may be the most.</summary>
    public double SecondsPerAttempt => _attempts > 0 ? _overhead / _attempts : 0;

    public void Add(TrialTime trial, Spent spent, bool isRunning)
    {
        double estimated = trial.EstimateOf(spent, isRunning);
        double working = spent.Seconds;
        if (spent.SecondsPerEpoch is { } measured && trial.EpochSeconds > 0)
        {
            working = Math.Min(working, estimated * measured / trial.EpochSeconds);
            _overhead += spent.Seconds - working;
            _attempts += spent.Attempts;
        }
        _working += working;
        _estimated += estimated;
    }
}
