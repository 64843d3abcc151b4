namespace DeepTime.Silo.Running;

/// <summary>Times how long a silo has had no work, through however many spells of being a member.</summary>
/// <param name="limit">Null for a silo that stays.</param>
internal sealed class IdleClock(TimeSpan? limit, TimeProvider clock)
{
    private long? _lastBusy;

    public bool HasLimit => limit is not null;

    public bool HasRunOut => _lastBusy is { } since && clock.GetElapsedTime(since) >= limit;

    /// <summary>The time that a silo first takes to join does not count.</summary>
    public void StartUnlessRunning() => _lastBusy ??= clock.GetTimestamp();

    public void Reset() => _lastBusy = clock.GetTimestamp();
}
