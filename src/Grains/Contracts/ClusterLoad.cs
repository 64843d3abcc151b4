using DeepTime.Grains.Slots;

namespace DeepTime.Grains.Scheduling;

/// <summary>What the cluster has to do and who is there to do it, as of one moment.</summary>
/// <param name="HasOtherWork">
/// Whether a sweep needs a silo though none of its trials waits or runs, as to propose a round or to record its end.
/// </param>
public sealed record ClusterLoad(IReadOnlyList<SiloLoad> Silos, IReadOnlyList<WaitingLike> Waiting, bool HasOtherWork);

/// <summary>A silo that has joined, and whether it is at work.</summary>
public sealed record SiloLoad(SiloOffer Offer, bool IsBusy, bool TakesWork, bool IsRetired);

/// <summary>Waiting trials of one sweep that need about the same as this one.</summary>
public sealed record WaitingLike(SweepSession Sweep, Demand Demand, int Count);
