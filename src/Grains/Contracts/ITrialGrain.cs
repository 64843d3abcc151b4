using DeepTime.Grains.Slots;
using Orleans.Concurrency;

namespace DeepTime.Grains.Trials;

/// <summary>One trial, keyed by its id and shared by the sweeps that need it. Every call is idempotent.</summary>
public interface ITrialGrain : IGrainWithStringKey
{
    /// <summary>Makes sure that the lease's attempt is recorded and running, and waits a moment for its end.</summary>
    Task<LeaseState> Drive(Lease lease);

    /// <summary>Closes the lease's attempt as lost, which fences it.</summary>
    /// <param name="lastUse">Its silo's memory when that was last heard from.</param>
    Task<TrialRecord> Abandon(string lease, MemoryUse? lastUse);

    /// <summary>Closes the lease's attempt so that it can go on elsewhere, at no charge to the trial.</summary>
    Task<TrialRecord> Reclaim(string lease, string reason);

    /// <summary>For the Orleans dashboard, which finds it by its name.</summary>
    [AlwaysInterleave]
    Task<TrialDetails> GetState();
}
