namespace DeepTime.Engine.Numerics;

/// <summary>What every long loop calls on each turn, to show that it is alive and to learn that it must stop.</summary>
internal readonly record struct Liveness(CancellationToken Cancellation, Action? Heartbeat = null)
{
    /// <exception cref="OperationCanceledException">The work has been cancelled.</exception>
    public void Signal()
    {
        Heartbeat?.Invoke();
        Cancellation.ThrowIfCancellationRequested();
    }
}
