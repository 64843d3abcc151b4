namespace DeepTime.Silo.Running;

/// <summary>Tells a thread that computes and has hung from one that is only waiting for the store.</summary>
internal sealed class Heartbeat
{
    private volatile bool _isComputing;
    private int _silentTicks;

    /// <summary>Called by the thread itself: it is computing, and has got further.</summary>
    public void Beat()
    {
        _isComputing = true;
        Volatile.Write(ref _silentTicks, 0);
    }

    /// <summary>Runs work whose time does not count, except from any beat within it.</summary>
    public T Untimed<T>(Func<T> work)
    {
        bool wasComputing = _isComputing;
        _isComputing = false;
        try
        {
            return work();
        }
        finally
        {
            _isComputing = wasComputing;
        }
    }

    /// <summary>
    /// Called by a timer. Returns the ticks of computing since the last beat. Unlike a clock, ticks stand still while
    /// the whole process is suspended.
    /// </summary>
    public int Tick() => _isComputing ? Interlocked.Increment(ref _silentTicks) : 0;
}
