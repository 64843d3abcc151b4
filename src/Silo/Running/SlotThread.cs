using System.Collections.Concurrent;
using DeepTime.Engine.Numerics;
using DeepTime.Grains.Slots;
using DeepTime.Silo.Devices;
using DeepTime.Silo.Health;

namespace DeepTime.Silo.Running;

/// <summary>
/// A slot's own thread: libtorch's dispose scopes are per thread, and a blocked thread pool gets a silo voted dead.
/// </summary>
internal sealed class SlotThread(Slot slot, WorkerOptions options, DeviceGuard devices, SiloHealth health) : IDisposable
{
    private readonly BlockingCollection<AttemptRun> _queue = [];
    private readonly Lock _lock = new();
    private AttemptRun? _running;
    private bool _hasHung;

    /// <summary>The attempt that it was last given, which may have ended.</summary>
    public AttemptRun? Attempt { get; private set; }

    public void Start() => new Thread(Work) { Name = $"slot {slot.Index}", IsBackground = true }.Start();

    public void Take(AttemptRun attempt)
    {
        Attempt?.Dispose();
        Attempt = attempt;
        _queue.Add(attempt);
    }

    /// <summary>
    /// Called once in each <paramref name="period"/>. Takes the slot out of service if its thread has hung.
    /// </summary>
    public void CheckForHang(TimeSpan period)
    {
        lock (_lock)
        {
            if (_hasHung || _running is null)
                return;
            int silentTicks = _running.Heartbeat.Tick();
            if (silentTicks * period <= options.HangLimit)
                return;
            string cause = $"Its thread made no progress for {options.HangLimit.TotalSeconds:N0} s (--hang-seconds).";
            _hasHung = true;
            health.SetHang(slot.Index, cause);
            _running.DeclareHung(cause);
        }
    }

    /// <summary>The thread ends once its attempt has.</summary>
    public void Dispose() => _queue.CompleteAdding();

    private void Work()
    {
        while (!_queue.IsCompleted)
        {
            if (Next() is { } attempt)
                Run(attempt);
            else if (!_queue.IsCompleted && health.IsBroken(slot.Device))
                devices.Check(slot.Device);
        }
    }

    /// <summary>While a CPU slot waits, the other slots' trials may use its core.</summary>
    private AttemptRun? Next()
    {
        using var loan = slot.IsGpu ? null : SpareCores.Lend();
        return _queue.TryTake(out var attempt, options.RecheckPeriod) ? attempt : null;
    }

    private void Run(AttemptRun attempt)
    {
        lock (_lock)
            _running = attempt;
        attempt.Run();
        lock (_lock)
        {
            if (_hasHung)
                health.SetHang(slot.Index, null);
            _running = null;
            _hasHung = false;
        }
    }
}
