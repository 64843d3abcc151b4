using DeepTime.Grains.Health;
using DeepTime.Grains.Slots;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;

namespace DeepTime.Grains.Scheduling;

/// <summary>
/// The scheduler's decisions, without any I/O: by priority, then to the sweep with the fewest running trials, then its
/// longest trial first. Nothing is pre-empted.
/// </summary>
internal sealed class Dispatcher
{
    private const double BytesPerGigabyte = 1e9;

    private readonly Dictionary<string, SiloSlots> _silos = [];
    private readonly HashSet<SiloSlots> _withRoom = [];
    private readonly Dictionary<string, SweepQueue> _sweeps = [];

    /// <summary>Leases are keyed by trial, since no trial runs twice at once.</summary>
    private readonly Dictionary<string, Lease> _leases = [];

    private long _served;

    public IReadOnlyDictionary<string, SiloSlots> Silos => _silos;

    public IReadOnlyDictionary<string, SweepQueue> Sweeps => _sweeps;

    public IReadOnlyDictionary<string, Lease> Leases => _leases;

    /// <summary>
    /// Learns of a silo, or hears from it again. Returns the leases that it runs and that were not known here.
    /// </summary>
    public List<Lease> Meet(SiloOffer offer)
    {
        if (!_silos.TryGetValue(offer.Address, out var silo))
        {
            silo = new(offer);
            _silos[offer.Address] = silo;
        }
        silo.Learn(offer.Condition);
        var unknown = offer
            .Running.Where(lease => silo.IsFree(lease.Slot) && !_leases.ContainsKey(lease.Trial.Id))
            .ToList();
        unknown.ForEach(RecordLease);
        UpdateRoom(silo);
        return unknown;
    }

    /// <summary>Its leases stay until they are released.</summary>
    public void Forget(string address)
    {
        if (_silos.Remove(address, out var silo))
            _withRoom.Remove(silo);
    }

    public void Drain(string address)
    {
        if (!_silos.TryGetValue(address, out var silo))
            return;
        silo.Draining = true;
        UpdateRoom(silo);
    }

    /// <summary>
    /// Takes a silo's report of its condition. That of a silo that is not known yet comes with its offer.
    /// </summary>
    public void Learn(string address, SiloCondition condition)
    {
        if (!_silos.TryGetValue(address, out var silo))
            return;
        silo.Learn(condition);
        UpdateRoom(silo);
    }

    /// <summary>Whether every sweep that wants the trial has a silo that could run it.</summary>
    public bool HasSiloFor(string trial) =>
        Wanting(trial)
            .All(queue =>
            {
                var demand = queue.DemandFor(trial)! with { Avoid = [] };
                return _silos.Values.Any(silo => silo.CouldRun(demand, queue.Session));
            });

    public void Open(SweepSession session) => _sweeps[session.Sweep] = new(session);

    public void Enqueue(string sweep, Demand demand) =>
        _sweeps[sweep].Add(demand, _leases.ContainsKey(demand.Trial.Id));

    public void Withdraw(string sweep)
    {
        _sweeps.Remove(sweep, out var queue);
        var unwanted = _leases.Values.Where(lease =>
            (lease.Sweeps.Contains(sweep) || queue?.DemandFor(lease.Trial.Id) is not null)
            && !Wanting(lease.Trial.Id).Any()
        );
        foreach (var lease in unwanted.ToList())
            _leases[lease.Trial.Id] = lease with { Stop = true };
    }

    public IEnumerable<SweepQueue> Wanting(string trial) =>
        _sweeps.Values.Where(queue => queue.DemandFor(trial) is not null);

    /// <summary>
    /// Frees the lease's slot and drops its trial from every queue. Returns the sweeps that wanted it.
    /// </summary>
    public List<string> Release(Lease lease)
    {
        _leases.Remove(lease.Trial.Id);
        if (_silos.TryGetValue(lease.Slot.Silo, out var silo))
        {
            silo.Release(lease);
            UpdateRoom(silo);
        }
        return [.. _sweeps.Where(sweep => sweep.Value.Remove(lease.Trial.Id)).Select(sweep => sweep.Key)];
    }

    /// <summary>Leases out every slot that can be used now.</summary>
    public List<Lease> Assign()
    {
        List<Lease> leases = [];
        while (_withRoom.Count > 0)
        {
            var lease = NextLease();
            if (lease is null)
                break;
            RecordLease(lease);
            leases.Add(lease);
        }
        return leases;
    }

    public ClusterLoad Load()
    {
        var silos = _silos.Values.Select(silo => new SiloLoad(
            silo.Offer with { Running = [] },
            IsBusy: silo.Busy > 0,
            silo.TakesWork,
            IsRetired: silo.Condition.IsRetired && !silo.Draining
        ));
        var queues = _sweeps.Values.OrderByDescending(queue => queue.Session.Priority).ToList();
        bool hasOtherWork = queues.Exists(queue => queue.Waiting + queue.Running == 0);
        return new([.. silos], [.. queues.SelectMany(queue => queue.WaitingLikes)], hasOtherWork);
    }

    public IEnumerable<WaitingTrials> WhyWaiting(string sweep)
    {
        if (!_sweeps.TryGetValue(sweep, out var queue))
            return [];
        var session = queue.Session;
        var byReason = queue.Heads.GroupBy(head => ReasonForWaiting(RelaxAvoidance(head.Demand, session), session));
        return byReason.Select(lanes => new WaitingTrials(lanes.Sum(lane => lane.Count), lanes.Key));
    }

    /// <summary>Why a trial that this sweep wants has no slot.</summary>
    public string WhyWaiting(SweepQueue queue, string trial) =>
        ReasonForWaiting(RelaxAvoidance(queue.DemandFor(trial)!, queue.Session), queue.Session);

    private Lease? NextLease()
    {
        // A trial that waits for memory or for a device to itself holds one silo back, or smaller ones would starve it.
        HashSet<SiloSlots> held = [];
        var queuesInTurn = _sweeps
            .Values.Where(queue => queue.Waiting > 0)
            .OrderByDescending(queue => queue.Session.Priority)
            .ThenBy(queue => queue.Running)
            .ThenBy(queue => queue.LastServed);
        foreach (var queue in queuesInTurn)
        {
            foreach (var demand in queue.Heads.Select(head => RelaxAvoidance(head.Demand, queue.Session)))
            {
                var able = _withRoom
                    .Where(silo => !held.Contains(silo) && silo.CouldRun(demand, queue.Session))
                    .OrderBy(silo => silo.Busy)
                    .ToList();
                if (BestSlot(able, demand) is { } slot)
                    return LeaseFor(slot, demand, queue);
                if (able.Find(silo => silo.HasFreeSlotFor(demand)) is { } nearest)
                    held.Add(nearest);
            }
        }
        return null;
    }

    /// <summary>
    /// On the first of these silos that has a free slot of the trial's best kind, or else any that suits it.
    /// </summary>
    private static Slot? BestSlot(List<SiloSlots> silos, Demand demand)
    {
        var best = FreeSlots(silos.Where(silo => silo.HasBestKindFor(demand.Trial)));
        return best.FirstOrDefault(slot => SiloSlots.IsBestKind(slot, demand.Trial))
            ?? FreeSlots(silos).FirstOrDefault();

        IEnumerable<Slot> FreeSlots(IEnumerable<SiloSlots> among) =>
            among.Select(silo => silo.SlotFor(demand)).OfType<Slot>();
    }

    /// <summary>A retry goes back to where it threw only if there is nowhere else.</summary>
    private Demand RelaxAvoidance(Demand demand, SweepSession session)
    {
        if (demand.Avoid.Count == 0 || _silos.Values.Any(silo => silo.CouldRun(demand, session)))
            return demand;
        return demand with { Avoid = [] };
    }

    private Lease LeaseFor(Slot slot, Demand demand, SweepQueue queue)
    {
        _served++;
        queue.LastServed = _served;
        var wanting = Wanting(demand.Trial.Id).ToList();
        return new(
            Guid.NewGuid().ToString("N"),
            slot,
            demand.Trial,
            wanting.Max(other => other.DemandFor(demand.Trial.Id)!.UntilEpoch),
            demand.Isolation,
            [.. wanting.Select(other => other.Session.Submission)],
            [.. wanting.Select(other => other.Session.Sweep)]
        );
    }

    private void RecordLease(Lease lease)
    {
        _leases[lease.Trial.Id] = lease;
        _silos[lease.Slot.Silo].Take(lease);
        UpdateRoom(_silos[lease.Slot.Silo]);
        foreach (var queue in _sweeps.Values)
            queue.MarkRunning(lease.Trial.Id);
    }

    /// <summary>Keeps the set of silos with room true after this one has changed.</summary>
    private void UpdateRoom(SiloSlots silo)
    {
        if (silo.HasRoom)
            _withRoom.Add(silo);
        else
            _withRoom.Remove(silo);
    }

    private string ReasonForWaiting(Demand demand, SweepSession session)
    {
        // Each test narrows down the silos, and the first to leave none is the reason.
        var trial = demand.Trial;
        var silos = _silos.Values.Where(silo => silo.TakesWork).ToList();
        if (silos.Count == 0)
            return "No silo is taking work.";

        silos.RemoveAll(silo => !silo.Runs(trial, session));
        if (silos.Count == 0)
            return $"No silo has their model at this sweep's engine revision, {trial.Revision ?? session.Revision}.";

        silos.RemoveAll(silo => !silo.HasKindFor(trial));
        if (silos.Count == 0)
        {
            return trial.Device switch
            {
                DeviceNeed.Gpu => "They need a GPU (device: gpu), and no silo has one.",
                DeviceNeed.Cpu => "They need a CPU slot (device: cpu), and no silo has one.",
                _ => "Every slot that could train them is out of service.",
            };
        }

        if (!silos.Any(silo => silo.CouldRun(demand, session)))
        {
            double needed = trial.Cost.Bytes / BytesPerGigabyte;
            double largest = silos.Max(silo => silo.Offer.Memory) / BytesPerGigabyte;
            return $"They need about {needed:N1} GB, and the largest silo gives {largest:N1} GB.";
        }
        return demand.Isolation switch
        {
            Isolation.Silo => "They were running when silos were lost, and wait for a silo to themselves.",
            Isolation.Device => "They ran out of memory, and wait for a device to themselves.",
            _ when silos.Any(silo => silo.HasRoom && silo.HasFreeSlotFor(demand)) =>
                "They wait for running trials to free memory.",
            _ => demand.Trial.Device == DeviceNeed.Gpu ? "All GPU slots are busy." : "All slots are busy.",
        };
    }
}
