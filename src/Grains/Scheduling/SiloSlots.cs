using DeepTime.Engine.Models;
using DeepTime.Grains.Slots;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Grains.Scheduling;

/// <summary>One silo's slots and memory, and what holds them.</summary>
internal sealed class SiloSlots(SiloOffer offer)
{
    private readonly Lease?[] _leases = new Lease?[offer.Slots.Count];
    private readonly Dictionary<string, int> _onDevice = offer
        .Slots.DistinctBy(slot => slot.Device)
        .ToDictionary(slot => slot.Device, _ => 0);
    private readonly HashSet<string> _isolated = [];
    private bool _isAlone;
    private long _used;

    public SiloOffer Offer => offer;

    public int Busy { get; private set; }

    public bool Draining { get; set; }

    public bool HasRoom => !Draining && !_isAlone && Busy < _leases.Length;

    public bool IsFree(Slot slot) => _leases[slot.Index] is null;

    public bool Runs(string revision) => EngineRevision.Covers(offer.Revision, revision);

    public bool Has(DeviceNeed device) => _onDevice.Keys.Any(name => Suits(name, device));

    /// <summary>Whether the trial could run here if the silo were idle.</summary>
    public bool CouldRun(Demand demand, string revision) =>
        !Draining && Runs(revision) && _onDevice.Keys.Any(device => Suits(device, demand)) && demand.Trial.Cost.Bytes <= offer.Memory;

    /// <summary>Whether a slot of the right kind is free, so that only memory or isolation can hold the trial back.</summary>
    public bool HasFreeSlotFor(Demand demand) => offer.Slots.Any(slot => IsFree(slot) && Suits(slot.Device, demand));

    /// <summary>A slot that can take the trial now: a GPU's before a CPU's, and the least busy GPU first.</summary>
    public Slot? SlotFor(Demand demand)
    {
        if (!HasRoom || _used + demand.Trial.Cost.Bytes > offer.Memory || (demand.Isolation == Isolation.Silo && Busy > 0))
            return null;
        Slot? best = null;
        foreach (var slot in offer.Slots)
        {
            bool open =
                IsFree(slot)
                && Suits(slot.Device, demand)
                && !_isolated.Contains(slot.Device)
                && (demand.Isolation == Isolation.None || _onDevice[slot.Device] == 0);
            if (open && (best is null || (!slot.IsGpu, _onDevice[slot.Device]).CompareTo((!best.IsGpu, _onDevice[best.Device])) < 0))
                best = slot;
        }
        return best;
    }

    public void Take(Lease lease) => Account(lease, +1);

    public void Release(Lease lease) => Account(lease, -1);

    private static bool Suits(string device, DeviceNeed need) => need == DeviceNeed.Auto || (device == "cpu") == (need == DeviceNeed.Cpu);

    private bool Suits(string device, Demand demand) =>
        Suits(device, demand.Trial.Device) && (demand.Avoid.Count == 0 || !demand.Avoid.Contains(Slot.Place(offer.Name, device)));

    private void Account(Lease lease, int sign)
    {
        _leases[lease.Slot.Index] = sign > 0 ? lease : null;
        Busy += sign;
        _used += sign * lease.Trial.Cost.Bytes;
        _onDevice[lease.Slot.Device] += sign;
        if (lease.Isolation == Isolation.Silo)
            _isAlone = sign > 0;
        if (lease.Isolation == Isolation.Device)
            _ = sign > 0 ? _isolated.Add(lease.Slot.Device) : _isolated.Remove(lease.Slot.Device);
    }
}
