namespace DeepTime.Grains.Timing;

/// <summary>
/// How many slots a sweep has kept busy of late. That is fewer than it holds where trials are tiny, or wait for each
/// other at rungs and rounds.
/// </summary>
internal sealed class SlotUse
{
    private const int AttemptsKept = 256;

    /// <summary>With fewer ended attempts in the time looked at, the running ones are simply counted.</summary>
    private const int FewestAttempts = 4;

    /// <summary>While trials wait for slots, only this long counts, so that new and lost silos show soon.</summary>
    private static readonly TimeSpan Recent = TimeSpan.FromSeconds(30);

    private readonly Queue<(DateTimeOffset End, double Seconds)> _ended = [];

    public void AddEnded(double seconds, DateTimeOffset now)
    {
        if (_ended.Count == AttemptsKept)
            _ended.Dequeue();
        _ended.Enqueue((now, seconds));
    }

    /// <param name="running">The seconds that each running attempt has had.</param>
    /// <param name="isQueued">Whether other trials wait for a slot.</param>
    public double Slots(IReadOnlyList<double> running, bool isQueued, DateTimeOffset now)
    {
        var attempts = _ended.Select(each => (Ago: (now - each.End).TotalSeconds, each.Seconds)).ToList();
        double span = attempts.Count == 0 ? 0 : attempts[0].Ago + attempts[0].Seconds;
        if (isQueued || running.Count == 0)
            span = Math.Min(span, Recent.TotalSeconds);
        attempts.RemoveAll(each => each.Ago >= span);
        if (attempts.Count < FewestAttempts)
            return running.Count;

        double busy = attempts.Sum(each => Math.Min(each.Seconds, span - each.Ago));
        return (busy + running.Sum(seconds => Math.Min(seconds, span))) / span;
    }
}
