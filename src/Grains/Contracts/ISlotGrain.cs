using DeepTime.Grains.Health;

namespace DeepTime.Grains.Slots;

/// <summary>One slot of one silo, keyed <c>address/index</c>.</summary>
public interface ISlotGrain : IGrainWithStringKey
{
    Task<SiloOffer> DescribeSilo();

    /// <summary>Starts the lease's attempt unless it has been started, and waits a moment for its end.</summary>
    Task<LeaseState> Run(Lease lease);

    /// <summary>
    /// Has the silo take no more work, so that it can be removed, or take work again. A busy silo does not retire.
    /// </summary>
    Task<SiloCondition> SetRetired(bool isRetired);

    /// <summary>For the Orleans dashboard, which finds it by its name.</summary>
    Task<SlotDetails> GetState();
}
