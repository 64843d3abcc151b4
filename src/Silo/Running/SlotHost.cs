using System.Collections.Concurrent;
using DeepTime.Engine.Models;
using DeepTime.Grains.Slots;
using DeepTime.Grains.Store;
using DeepTime.Silo.Devices;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace DeepTime.Silo.Running;

/// <summary>
/// A silo's slots, each with a thread of its own: libtorch's dispose scopes are per thread, and a blocked thread pool gets a
/// silo voted dead. On shutdown the running trials checkpoint before Orleans stops.
/// </summary>
internal sealed class SlotHost : ISlotHost, IHostedLifecycleService, IDisposable
{
    /// <summary>How long a call waits for its attempt to end before it reports progress.</summary>
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(400);

    private readonly SiloOffer _offer;
    private readonly Func<Lease, AttemptRun> _create;
    private readonly AttemptRun?[] _attempts;
    private readonly BlockingCollection<AttemptRun>[] _queues;
    private readonly Lock _lock = new();
    private bool _draining;

    public SlotHost(
        WorkerOptions options,
        IDeviceDiscovery machine,
        ILocalSiloDetails silo,
        ClusterStore store,
        ITrialExecutor executor,
        TimeProvider clock,
        ILogger<SlotHost> logger
    )
    {
        string address = silo.SiloAddress.ToParsableString();
        _offer = new(
            address,
            silo.Name,
            EngineRevision.Current,
            options.MemoryOn(machine),
            [.. options.DevicesOn(machine).Select((device, index) => new Slot(address, index, silo.Name, device, machine.Processor))],
            []
        );
        _create = lease => new(lease, store, executor, options, clock, logger);
        _attempts = new AttemptRun?[_offer.Slots.Count];
        _queues = [.. _offer.Slots.Select(_ => new BlockingCollection<AttemptRun>())];
    }

    public SiloOffer Describe()
    {
        lock (_lock)
            return _offer with
            {
                Running = [.. _attempts.OfType<AttemptRun>().Where(attempt => !attempt.Ended.IsCompleted).Select(attempt => attempt.Lease)],
            };
    }

    public async Task<LeaseState> RunAsync(Lease lease)
    {
        var attempt = Admit(lease);
        await (attempt?.Ended.WaitAsync(Poll) ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        lock (_lock)
            return (attempt?.State ?? new() { Refused = true }) with { Draining = _draining };
    }

    public Task StartingAsync(CancellationToken cancellationToken)
    {
        foreach (var (index, queue) in _queues.Index())
        {
            new Thread(() =>
            {
                foreach (var attempt in queue.GetConsumingEnumerable())
                    attempt.Run();
            })
            {
                Name = $"slot {index}",
                IsBackground = true,
            }.Start();
        }
        return Task.CompletedTask;
    }

    public async Task StoppingAsync(CancellationToken cancellationToken) =>
        await Drain().WaitAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    public void Dispose() => Drain();

    Task IHostedService.StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    Task IHostedLifecycleService.StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    Task IHostedService.StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    Task IHostedLifecycleService.StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>The lease's attempt, started if need be; null if the slot cannot take it.</summary>
    private AttemptRun? Admit(Lease lease)
    {
        lock (_lock)
        {
            ref var attempt = ref _attempts[lease.Slot.Index];
            if (attempt?.Lease.Id != lease.Id)
            {
                if (_draining || lease.Stop || attempt is { Ended.IsCompleted: false })
                    return null;
                attempt?.Dispose();
                _queues[lease.Slot.Index].Add(attempt = _create(lease));
            }
            if (lease.Stop)
                attempt.Stop();
            return attempt;
        }
    }

    private Task Drain()
    {
        lock (_lock)
        {
            _draining = true;
            var attempts = _attempts.OfType<AttemptRun>().ToList();
            attempts.ForEach(attempt => attempt.Stop());
            foreach (var queue in _queues)
                queue.CompleteAdding();
            return Task.WhenAll(attempts.Select(attempt => attempt.Ended));
        }
    }
}
