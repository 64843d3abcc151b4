using DeepTime.Grains.Slots;
using DeepTime.Grains.Trials;

namespace DeepTime.Grains.Scheduling;

/// <summary>Describes the scheduler for the dashboard.</summary>
internal static class SchedulerState
{
    public static SchedulerDetails Of(Dispatcher dispatcher)
    {
        var leases = dispatcher.Leases.Values;
        var bySlot = leases.ToLookup(lease => lease.Slot.Key, lease => lease.Trial.Id);
        var slots = dispatcher.Silos.Values.SelectMany(silo => silo.Offer.Slots);
        return new(
            [.. dispatcher.Sweeps.Keys],
            leases.ToDictionary(lease => lease.Trial.Id, Describe),
            dispatcher.Sweeps.Values.Sum(queue => queue.Waiting),
            slots.ToDictionary(slot => slot.Key, slot => bySlot[slot.Key].FirstOrDefault("idle"))
        );
    }

    private static string Describe(Lease lease)
    {
        var settings = TrialReading.SettingsOf(lease.Trial.Settings).Select(pair => $"{pair.Key} {pair.Value}");
        return $"{string.Join(", ", settings)}; on {lease.Slot.SiloName}, {lease.Slot.Device}";
    }
}
