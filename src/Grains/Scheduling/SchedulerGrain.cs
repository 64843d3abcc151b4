using DeepTime.Grains.Coordination;
using DeepTime.Grains.Health;
using DeepTime.Grains.Slots;
using DeepTime.Grains.Store;
using DeepTime.Grains.Trials;
using DeepTime.Storage;
using DeepTime.Sweeps.Results;
using Microsoft.Extensions.Logging;
using Orleans.Concurrency;

namespace DeepTime.Grains.Scheduling;

/// <summary>
/// Connects the <see cref="Dispatcher"/> to the cluster. Each lease is driven by a loop of idempotent calls until it
/// ends.
/// </summary>
[Reentrant]
[KeepAlive]
[NearStorePlacement]
internal sealed partial class SchedulerGrain(
    IClusterMembershipService membership,
    ILocalSiloDetails local,
    ClusterStore store,
    StoreRoutes routes,
    CoordinationOptions options,
    TimeProvider clock,
    ILogger<SchedulerGrain> logger
) : Grain, ISchedulerGrain
{
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(500);

    /// <summary>How long a sweep or a silo may say nothing before the scheduler stops waiting for it.</summary>
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(3);

    private readonly Dispatcher _dispatcher = new();
    private readonly CutOffSilos _cutOff = new(clock, options.CutOffPatience);
    private readonly Dictionary<string, Inbox> _inboxes = [];
    private readonly Dictionary<string, LeaseState> _states = [];
    private readonly HashSet<string> _beingMet = [];
    private ClusterTotals _totals = new(0, 0, 0, 0, 0);
    private bool _isActive = true;
    private bool _hasMetSilos;
    private bool _mustListSweeps = options.ResumesSweeps;

    public override async Task OnActivateAsync(CancellationToken cancellationToken)
    {
        // Leases that outlived the last scheduler must be known before new ones go out, but a hung silo must not hold
        // all up.
        await Task.WhenAny(MeetSilos(), Task.Delay(Silence, clock, cancellationToken));
        _hasMetSilos = true;
        this.RegisterGrainTimer(
            OnTick,
            new()
            {
                DueTime = TimeSpan.Zero,
                Period = Tick,
                Interleave = true,
            }
        );
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        _isActive = false;
        return Task.CompletedTask;
    }

    public Task Open(SweepSession session)
    {
        _dispatcher.Open(session);
        _inboxes[session.Sweep] = new() { LastHeard = clock.GetTimestamp() };
        return Task.CompletedTask;
    }

    public async Task<TrialNews[]?> Exchange(SweepSession session, Demand[] demands, bool wait)
    {
        if (_dispatcher.Sweeps.GetValueOrDefault(session.Sweep)?.Session.Id != session.Id)
            return null;
        var inbox = _inboxes[session.Sweep];
        inbox.LastHeard = clock.GetTimestamp();
        foreach (var demand in demands)
            _dispatcher.Enqueue(session.Sweep, demand);
        if (demands.Length > 0)
            Assign();
        if (wait && inbox.News.Count == 0)
        {
            // Running out of time is no error, and the rest of the call must stay on the grain's own scheduler.
            const ConfigureAwaitOptions Quietly =
                ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext;
            inbox.Arrival = new();
            await inbox.Arrival.Task.WaitAsync(Tick, clock).ConfigureAwait(Quietly);
        }
        TrialNews[] news = [.. inbox.News];
        inbox.News.Clear();
        return news;
    }

    public Task Withdraw(string sweep)
    {
        _dispatcher.Withdraw(sweep);
        _inboxes.Remove(sweep);
        Assign();
        return Task.CompletedTask;
    }

    public Task<SweepActivity> ActivityOf(string sweep)
    {
        var queue = _dispatcher.Sweeps.GetValueOrDefault(sweep);
        var mismatches = queue is null
            ? []
            : _dispatcher.Silos.Values.SelectMany(silo => silo.Mismatches(queue.Session));
        var problems = _dispatcher.Silos.Values.SelectMany(silo => silo.Problems);
        var running = RunningLeases(lease => queue?.DemandFor(lease.Trial.Id) is not null);
        return Task.FromResult(
            new SweepActivity(running, [.. _dispatcher.WhyWaiting(sweep)], [.. mismatches, .. problems])
        );
    }

    public Task<ClusterView> Overview()
    {
        var running = RunningLeases(_ => true);
        int queued = _dispatcher.Sweeps.Values.Sum(queue => queue.Waiting);
        var view = new ClusterView([.. _dispatcher.Silos.Values.Select(ViewOf)], running, queued, _totals, local.Name);
        return Task.FromResult(view);
    }

    public Task<ClusterLoad> Load()
    {
        var load = _dispatcher.Load();
        bool awaitsSweeps = _mustListSweeps || _inboxes.Keys.Any(sweep => !_dispatcher.Sweeps.ContainsKey(sweep));
        return Task.FromResult(load with { HasOtherWork = load.HasOtherWork || awaitsSweeps });
    }

    public async Task SetRetired(string silo, bool isRetired)
    {
        var condition = await GrainFactory.GetGrain<ISlotGrain>(Slot.KeyOf(silo, 0)).SetRetired(isRetired);
        _dispatcher.Learn(silo, condition);
        Assign();
    }

    public Task<TrialActivity?> ActivityOfTrial(string trial)
    {
        var wanting = _dispatcher.Wanting(trial).ToList();
        string[] sweeps = [.. wanting.Select(queue => queue.Session.Sweep)];
        TrialActivity? activity = null;
        if (_dispatcher.Leases.TryGetValue(trial, out var lease))
            activity = new(lease.Trial.Settings, sweeps, RunningLeases(lease.Equals).FirstOrDefault(), null);
        else if (wanting is [var queue, ..])
            activity = new(queue.DemandFor(trial)!.Trial.Settings, sweeps, null, _dispatcher.WhyWaiting(queue, trial));
        return Task.FromResult(activity);
    }

    public Task<SchedulerDetails> GetState() => Task.FromResult(SchedulerState.Of(_dispatcher));

    public Task Expect(string sweep)
    {
        _inboxes.TryAdd(sweep, new());
        return Task.CompletedTask;
    }

    public Task<string[]> Report(string silo, SiloCondition condition)
    {
        _dispatcher.Learn(silo, condition);
        var connected = _dispatcher.Silos.Where(other => other.Value is { IsCutOff: false, Draining: false });
        return Task.FromResult(connected.Select(other => other.Key).ToArray());
    }

    private static SiloView ViewOf(SiloSlots silo)
    {
        var offer = silo.Offer;
        bool draining = silo.Draining || silo.IsCutOff || silo.Condition.IsRetired;
        return new(offer.Address, offer.Name, offer.Revision, offer.Memory, draining, offer.Slots)
        {
            Problems = [.. silo.Problems],
            Slowdown = offer.Slowdown,
        };
    }

    private List<RunningLease> RunningLeases(Func<Lease, bool> filter) =>
        [.. _dispatcher.Leases.Values.Where(filter).Select(ViewOf)];

    private RunningLease ViewOf(Lease lease)
    {
        var sweeps = _dispatcher.Wanting(lease.Trial.Id).Select(queue => queue.Session.Sweep);
        var state = _states.GetValueOrDefault(lease.Id) ?? new();
        return new(lease.Trial.Id, lease.Slot, [.. sweeps], state);
    }

    private async Task OnTick()
    {
        MeetSilos().Ignore();
        _cutOff.Update(_dispatcher.Silos);
        Assign();

        // A sweep that has gone quiet has lost its silo. Any call brings it back.
        var quiet = _inboxes.Where(pair => clock.GetElapsedTime(pair.Value.LastHeard) > Silence).ToList();
        foreach (var (sweep, inbox) in quiet)
        {
            inbox.LastHeard = clock.GetTimestamp();
            GrainFactory.GetGrain<ISweepGrain>(sweep).Wake().Ignore();
        }
        if (_mustListSweeps)
            await ExpectUnfinishedSweeps();
    }

    /// <summary>The scheduler's one use of the store. If it fails, the next tick tries again.</summary>
    private async Task ExpectUnfinishedSweeps()
    {
        try
        {
            foreach (var sweep in await store.ListSweepsAsync())
            {
                if (sweep.Phase == SweepPhase.Running)
                    await Expect(sweep.Id);
            }
            _mustListSweeps = false;
        }
        catch (StoreUnavailableException)
        {
            routes.MoveIfCutOff(this);
        }
    }

    private Task MeetSilos()
    {
        var members = membership.CurrentSnapshot.Members.Values.ToDictionary(
            member => member.SiloAddress.ToParsableString(),
            member => member.Status
        );
        foreach (string known in _dispatcher.Silos.Keys.ToList())
        {
            if (members.GetValueOrDefault(known, SiloStatus.Dead) == SiloStatus.Dead)
                _dispatcher.Forget(known);
            else if (members[known] != SiloStatus.Active)
                _dispatcher.Drain(known);
        }
        var strangers = members.Keys.Where(silo =>
            members[silo] == SiloStatus.Active && !_dispatcher.Silos.ContainsKey(silo)
        );
        var meetings = strangers.Select(Meet).ToList();
        return Task.WhenAll(meetings);
    }

    /// <summary>Asks a silo what it offers, and takes over the leases that it is running.</summary>
    private async Task Meet(string silo)
    {
        if (!_beingMet.Add(silo))
            return;
        try
        {
            var offer = await GrainFactory.GetGrain<ISlotGrain>(Slot.KeyOf(silo, 0)).DescribeSilo();
            foreach (var lease in _dispatcher.Meet(offer))
                Drive(lease).Ignore();

            // What could not be taken over has been leased again since.
            foreach (var stale in offer.Running.Where(lease => !IsCurrent(lease)))
                StopOnItsSlot(stale);
        }
        catch (Exception error)
        {
            LogSilent(silo, error.Message);
        }
        _beingMet.Remove(silo);
    }

    private bool IsCurrent(Lease lease) => _dispatcher.Leases.GetValueOrDefault(lease.Trial.Id)?.Id == lease.Id;

    private void StopOnItsSlot(Lease lease) =>
        GrainFactory.GetGrain<ISlotGrain>(lease.Slot.Key).Run(lease with { Stop = true }).Ignore();

    private void Assign()
    {
        if (!_hasMetSilos || !_isActive)
            return;
        foreach (var lease in _dispatcher.Assign())
            Drive(lease).Ignore();
    }

    /// <summary>
    /// Polls a lease until its attempt has ended, then frees its slot and tells the sweeps that wanted it.
    /// </summary>
    private async Task Drive(Lease lease)
    {
        var state = new LeaseState();
        while (_isActive && state.Record is null)
        {
            var before = state;
            try
            {
                state = await Poll(_dispatcher.Leases[lease.Trial.Id], state);
                if (state.Condition is { } condition)
                    _dispatcher.Learn(lease.Slot.Silo, condition);
                AddToTotals(before, state);
                _states[lease.Id] = state;
            }
            catch (Exception error)
            {
                _states[lease.Id] = state with { Problem = ErrorText.Describe(error) };
                await Task.Delay(Tick, clock);
            }
        }
        if (state.Record is not { } record)
            return;

        // A slot that is busy with an unknown lease would refuse the next one just as fast.
        if (state is { Refused: true, Draining: false })
            await Task.Delay(Tick, clock);
        _states.Remove(lease.Id);
        if (state.Draining)
            _dispatcher.Drain(lease.Slot.Silo);
        foreach (string sweep in _dispatcher.Release(lease))
        {
            _inboxes[sweep].News.Add(new(lease.Trial.Id, record));
            _inboxes[sweep].Arrival?.TrySetResult();
        }
        if (state is { Refused: true, Draining: false })
            await Meet(lease.Slot.Silo);
        Assign();
    }

    /// <summary>Asks how the lease's attempt is getting on, or closes it if its silo cannot finish it.</summary>
    private async Task<LeaseState> Poll(Lease lease, LeaseState last)
    {
        var trial = GrainFactory.GetGrain<ITrialGrain>(lease.Trial.Id);
        if (!_dispatcher.Silos.ContainsKey(lease.Slot.Silo))
            return last with { Record = await trial.Abandon(lease.Id, last.Memory) };
        if (!_cutOff.IsOverdue(lease.Slot.Silo) || !_dispatcher.HasSiloFor(lease.Trial.Id))
            return await trial.Drive(lease);

        var record = await trial.Reclaim(lease.Id, "Its silo was cut off from the store.");
        StopOnItsSlot(lease);
        return last with { Record = record };
    }

    private void AddToTotals(LeaseState before, LeaseState after)
    {
        bool hasEnded = after.Record is not null;
        var ending = after.Record?.Attempts is [.., var last] ? last.Ending : null;
        bool hasFailed = ending is AttemptEnding.Error or AttemptEnding.OutOfMemory or AttemptEnding.Lost;
        _totals = new(
            _totals.Attempts + (hasEnded ? 1 : 0),
            _totals.Retries + (hasFailed ? 1 : 0),
            _totals.Steps + Math.Max(0, after.Steps - before.Steps),
            _totals.Checkpoints + Math.Max(0, after.Checkpoints - before.Checkpoints),
            _totals.CheckpointSeconds + Math.Max(0, after.CheckpointSeconds - before.CheckpointSeconds)
        );
    }

    [LoggerMessage(
        Level = LogLevel.Information,
        Message = "The silo {Silo} did not describe itself, and will be asked again: {Cause}"
    )]
    private partial void LogSilent(string silo, string cause);

    /// <summary>The news that one sweep has yet to collect, and when that sweep last called.</summary>
    private sealed class Inbox
    {
        public List<TrialNews> News { get; } = [];
        public TaskCompletionSource? Arrival { get; set; }
        public long LastHeard { get; set; }
    }
}
