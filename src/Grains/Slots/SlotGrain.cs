using Orleans.Concurrency;

namespace DeepTime.Grains.Slots;

/// <summary>A silo's slots. It outlives their grains, so an attempt does not depend on an activation.</summary>
public interface ISlotHost
{
    SiloOffer Describe();

    Task<LeaseState> RunAsync(Lease lease);
}

/// <summary>Passes the cluster's calls on to the slots of the silo that it is pinned to.</summary>
[Reentrant]
[SlotPlacement]
internal sealed class SlotGrain(ISlotHost host) : Grain, ISlotGrain
{
    public Task<SiloOffer> DescribeSilo() => Task.FromResult(host.Describe());

    public Task<LeaseState> Run(Lease lease) => host.RunAsync(lease);
}
