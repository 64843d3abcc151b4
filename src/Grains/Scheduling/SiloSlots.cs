using DeepTime.Engine.Models;
using DeepTime.Grains.Health;
using DeepTime.Grains.Slots;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Grains.Scheduling;

/// <summary>One silo's slots and memory, and what holds them.</summary>
internal sealed class SiloSlots
{
    private readonly Lease?[] _leases;
    private readonly Dictionary<string, int> _leasesOnDevice;
    private readonly HashSet<string> _isolatedDevices = [];
    private readonly Dictionary<string, bool> _coversRevision = [];
    private List<Slot> _inService = [];

    /// <summary>
    /// One slot in service of each kind, so that asking what the silo could run does not visit them all.
    /// </summary>
    private List<Slot> _kinds = [];

    private bool _isIsolated;
    private long _usedBytes;

    public SiloSlots(SiloOffer offer)
    {
        Offer = offer;
        Condition = offer.Condition;
        _leases = new Lease?[offer.Slots.Count];
        _leasesOnDevice = offer.Slots.Select(slot => slot.Device).Distinct().ToDictionary(device => device, _ => 0);
        FindSlotsInService();
    }

    public SiloOffer Offer { get; }

    public SiloCondition Condition { get; private set; }

    public int Busy { get; private set; }

    /// <summary>It is leaving the cluster.</summary>
    public bool Draining { get; set; }

    public bool IsCutOff => Condition.StoreProblem is not null;

    public bool TakesWork => !Draining && !IsCutOff && !Condition.IsRetired && _inService.Count > 0;

    public bool HasRoom => TakesWork && !_isIsolated && Busy < _leases.Length;

    public IEnumerable<string> Problems => Condition.Describe(Offer.Name);

    /// <summary>Takes a report of the silo's condition, unless a later one has come already.</summary>
    public void Learn(SiloCondition condition)
    {
        if (condition.Version <= Condition.Version)
            return;
        Condition = condition;
        FindSlotsInService();
    }

    public bool IsFree(Slot slot) => _leases[slot.Index] is null;

    /// <summary>Whether it has the trial's model, at the revision that the trial was planned with.</summary>
    public bool Runs(PlannedTrial trial, SweepSession sweep)
    {
        string revision = trial.Revision ?? sweep.Revision;
        if (!_coversRevision.ContainsKey(revision))
            _coversRevision[revision] = EngineRevision.Covers(Offer.Revision, revision);
        return _coversRevision[revision];
    }

    /// <summary>A sentence for each of a sweep's models that it does not have as the sweep needs it.</summary>
    public IEnumerable<string> Mismatches(SweepSession sweep)
    {
        foreach (string entry in EngineRevision.Missing(Offer.Revision, sweep.Revision))
        {
            string model = EngineRevision.ModelOf(entry);
            string own = EngineRevision.EntryFor(Offer.Revision, model) is { } other
                ? $"has engine revision {other}, not {entry}"
                : $"does not have the model {model}";
            string advice = EngineRevision.IsPlugin(entry)
                ? " Start it with --plugin and the build that the sweep was submitted with."
                : "";
            if (Offer.LeftOut.TryGetValue(model, out string? cause))
                advice = $" {cause}";
            yield return $"The silo {Offer.Name} {own}, and is given none of that model's trials.{advice}";
        }
    }

    /// <summary>Whether a slot in service is of a kind that the trial may use.</summary>
    public bool HasKindFor(PlannedTrial trial) => _kinds.Exists(slot => Suits(slot, trial));

    public bool HasBestKindFor(PlannedTrial trial) => _kinds.Exists(slot => IsBestKind(slot, trial));

    /// <summary>A GPU for a model that uses one, and a CPU for the others.</summary>
    public static bool IsBestKind(Slot slot, PlannedTrial trial) =>
        trial.PrefersCpu ? !slot.IsGpu : slot.IsGpu && slot.HasGpuRuntimeFor(trial);

    /// <summary>Whether the trial could run here if the silo were idle.</summary>
    public bool CouldRun(Demand demand, SweepSession sweep) =>
        TakesWork
        && Runs(demand.Trial, sweep)
        && _kinds.Exists(slot => Suits(slot, demand))
        && demand.Trial.Cost.Bytes <= Offer.Memory;

    /// <summary>How many trials like this one it could run at once, if it were idle.</summary>
    public int CapacityFor(Demand demand, SweepSession sweep)
    {
        if (!CouldRun(demand, sweep))
            return 0;
        var suitable = _inService.FindAll(slot => Suits(slot, demand));
        int places = demand.Isolation switch
        {
            Isolation.Silo => 1,
            Isolation.Device => suitable.DistinctBy(slot => slot.Device).Count(),
            _ => suitable.Count,
        };
        return (int)Math.Min(places, Offer.Memory / Math.Max(1, demand.Trial.Cost.Bytes));
    }

    /// <summary>
    /// Whether a slot of the right kind is free, so that only memory or isolation can hold the trial back.
    /// </summary>
    public bool HasFreeSlotFor(Demand demand) => _inService.Exists(slot => IsFree(slot) && Suits(slot, demand));

    /// <summary>
    /// A slot that can take the trial now: one of its best kind if there is one, on the least busy device.
    /// </summary>
    public Slot? SlotFor(Demand demand)
    {
        bool fits = _usedBytes + demand.Trial.Cost.Bytes <= Offer.Memory;
        if (!HasRoom || !fits || (demand.Isolation == Isolation.Silo && Busy > 0))
            return null;
        return _inService
            .Where(slot => IsOpenTo(slot, demand))
            .MinBy(slot => (!IsBestKind(slot, demand.Trial), _leasesOnDevice[slot.Device]));
    }

    public void Take(Lease lease)
    {
        _leases[lease.Slot.Index] = lease;
        AdjustUsage(lease, +1);
        if (lease.Isolation == Isolation.Silo)
            _isIsolated = true;
        if (lease.Isolation == Isolation.Device)
            _isolatedDevices.Add(lease.Slot.Device);
    }

    public void Release(Lease lease)
    {
        _leases[lease.Slot.Index] = null;
        AdjustUsage(lease, -1);
        if (lease.Isolation == Isolation.Silo)
            _isIsolated = false;
        if (lease.Isolation == Isolation.Device)
            _isolatedDevices.Remove(lease.Slot.Device);
    }

    private static bool Suits(Slot slot, PlannedTrial trial) =>
        trial.Device switch
        {
            _ when !slot.HasGpuRuntimeFor(trial) => !slot.IsGpu && trial.Device != DeviceNeed.Gpu,
            DeviceNeed.Gpu => slot.IsGpu,
            DeviceNeed.Cpu => !slot.IsGpu,
            _ => !slot.IsSpare || trial.PrefersCpu,
        };

    private static bool Suits(Slot slot, Demand demand) =>
        Suits(slot, demand.Trial)
        && (demand.Avoid.Count == 0 || !demand.Avoid.Contains(Slot.Place(slot.SiloName, slot.Device)));

    private bool IsOpenTo(Slot slot, Demand demand)
    {
        if (!IsFree(slot) || !Suits(slot, demand) || _isolatedDevices.Contains(slot.Device))
            return false;
        return demand.Isolation == Isolation.None || _leasesOnDevice[slot.Device] == 0;
    }

    private void FindSlotsInService()
    {
        _inService = [.. Offer.Slots.Where(slot => !Condition.SlotProblems.ContainsKey(slot.Index))];
        _kinds = [.. _inService.DistinctBy(slot => (slot.Device, slot.IsSpare))];
    }

    private void AdjustUsage(Lease lease, int sign)
    {
        Busy += sign;
        _usedBytes += sign * lease.Trial.Cost.Bytes;
        _leasesOnDevice[lease.Slot.Device] += sign;
    }
}
