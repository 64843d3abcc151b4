using DeepTime.Engine;
using DeepTime.Engine.Costs;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Python;
using DeepTime.Grains.Health;
using DeepTime.Grains.Slots;
using DeepTime.Grains.Store;
using DeepTime.Silo.Devices;
using DeepTime.Silo.Health;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace DeepTime.Silo.Running;

/// <summary>A silo's slots. On shutdown the running trials checkpoint before Orleans stops.</summary>
internal sealed class SlotHost : ISlotHost, IHostedLifecycleService, IDisposable
{
    /// <summary>How long a call waits for its attempt to end before it reports progress.</summary>
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(400);

    private static readonly TimeSpan HangCheckPeriod = TimeSpan.FromSeconds(1);

    private readonly SiloOffer _offer;
    private readonly long _memoryLimit;
    private readonly PythonInterpreter? _python;
    private readonly SiloHealth _health;
    private readonly DeviceGuard _devices;
    private readonly Func<Lease, AttemptRun> _createAttempt;
    private readonly SlotThread[] _threads;
    private readonly ITimer _hangCheck;
    private readonly Lock _lock = new();
    private bool _draining;
    private long _attemptsTaken;

    public SlotHost(
        WorkerOptions options,
        IDeviceDiscovery machine,
        ILocalSiloDetails silo,
        SiloHealth health,
        ClusterStore store,
        ITrialExecutor executor,
        TimeProvider clock,
        ILogger<SlotHost> logger
    )
    {
        if (!options.DefersLibtorch)
            TorchRuntime.Load();
        options = options.On(machine);
        string address = silo.SiloAddress.ToParsableString();
        List<Slot> slots = [];
        foreach (string device in options.DevicesOn(machine))
            slots.Add(new(address, slots.Count, silo.Name, device, machine.Processor));
        for (int spare = options.SpareSlotsOn(machine); spare > 0; spare--)
            slots.Add(new(address, slots.Count, silo.Name, "cpu", machine.Processor) { IsSpare = true });
        var kills = KernelCounters.ReadMemoryKills();
        var gpusOnlyFor = slots.Exists(slot => slot.IsGpu) ? machine.GpusOnlyFor : null;
        slots = slots.ConvertAll(slot => slot with { Kills = kills, GpusOnlyFor = gpusOnlyFor });

        _memoryLimit = machine.Memory;
        _python = PythonPlugin.InterpreterOf(options.Models);
        _offer = new(address, silo.Name, options.Models.Revision, options.MemoryOn(machine), slots, [])
        {
            Slowdown = ProcessorSpeed.Slowdown,
            LeftOut = options.LeftOut,
            Pool = options.Pool,
        };
        _health = health;
        _health.Watch(slots);
        _devices = new(machine, health);
        _createAttempt = lease => new(lease, store, executor, _devices, options, clock, logger);
        _threads = [.. slots.Select(slot => new SlotThread(slot, options, _devices, health))];
        _hangCheck = clock.CreateTimer(_ => CheckForHangs(), null, HangCheckPeriod, HangCheckPeriod);
    }

    private IEnumerable<AttemptRun> Attempts => _threads.Select(thread => thread.Attempt).OfType<AttemptRun>();

    /// <summary>Completes once no attempt has run for the clock's limit. From then on the slots take none.</summary>
    public async Task DrainWhenIdleAsync(IdleClock idle, CancellationToken cancellation)
    {
        idle.StartUnlessRunning();
        long known = 0;
        while (true)
        {
            await Task.Delay(Poll, cancellation);
            lock (_lock)
            {
                // The count finds attempts that began and ended between two looks.
                if (_attemptsTaken != known || Attempts.Any(attempt => !attempt.Ended.IsCompleted))
                    idle.Reset();
                known = _attemptsTaken;
                if (idle.HasRunOut)
                {
                    _draining = true;
                    return;
                }
            }
        }
    }

    public SiloOffer Describe()
    {
        lock (_lock)
        {
            var running = Attempts.Where(attempt => !attempt.Ended.IsCompleted).Select(attempt => attempt.Lease);
            return _offer with { Running = [.. running], Condition = _health.Condition };
        }
    }

    public async Task<LeaseState> RunAsync(Lease lease)
    {
        var attempt = Admit(lease);
        if (attempt is not null)
            await attempt.Ended.WaitAsync(Poll).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var state = attempt?.State ?? new() { Refused = true };
        if (state.Record is null)
            state = state with { Memory = new(Environment.WorkingSet + (_python?.ResidentBytes ?? 0), _memoryLimit) };
        lock (_lock)
            return state with { Draining = _draining, Condition = _health.Condition };
    }

    public SiloCondition SetRetired(bool isRetired)
    {
        lock (_lock)
        {
            _health.SetRetired(isRetired && Attempts.All(attempt => attempt.Ended.IsCompleted));
            return _health.Condition;
        }
    }

    public async Task StartingAsync(CancellationToken cancellationToken)
    {
        await Task.Factory.StartNew(
            CheckGpus,
            cancellationToken,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        foreach (var thread in _threads)
            thread.Start();
    }

    public async Task StoppingAsync(CancellationToken cancellationToken) =>
        await Drain().WaitAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    public void Dispose()
    {
        _hangCheck.Dispose();
        Drain();
    }

    Task IHostedService.StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    Task IHostedLifecycleService.StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    Task IHostedService.StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    Task IHostedLifecycleService.StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>The GPUs are checked one after another, before any trial runs.</summary>
    private void CheckGpus()
    {
        foreach (string gpu in _offer.Slots.Where(slot => slot.IsGpu).Select(slot => slot.Device).Distinct())
            _devices.Check(gpu);
        if (_health.WhyNoSlotWorks is { } problem)
            throw new InputException($"No GPU passes its check. {problem} To train without one, give --device cpu.");
    }

    private void CheckForHangs()
    {
        foreach (var thread in _threads)
            thread.CheckForHang(HangCheckPeriod);
    }

    /// <summary>The lease's attempt, started if need be; null if the slot cannot take it.</summary>
    private AttemptRun? Admit(Lease lease)
    {
        lock (_lock)
        {
            var thread = _threads[lease.Slot.Index];
            if (thread.Attempt is { } known && known.Lease.Id == lease.Id)
            {
                if (lease.Stop)
                    known.Stop();
                return known;
            }

            bool isBusy = thread.Attempt is { Ended.IsCompleted: false };
            bool isOutOfService = _health.Condition.SlotProblems.ContainsKey(lease.Slot.Index);
            if (_draining || _health.Condition.IsRetired || lease.Stop || isBusy || isOutOfService)
                return null;
            thread.Take(_createAttempt(lease));
            _attemptsTaken++;
            return thread.Attempt;
        }
    }

    private Task Drain()
    {
        lock (_lock)
        {
            _draining = true;
            foreach (var attempt in Attempts)
                attempt.Stop();
            foreach (var thread in _threads)
                thread.Dispose();
            return Task.WhenAll(Attempts.Select(attempt => attempt.Ended));
        }
    }
}
