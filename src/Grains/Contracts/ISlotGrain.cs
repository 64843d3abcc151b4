namespace DeepTime.Grains.Slots;

/// <summary>One slot of one silo, keyed <c>address/index</c>.</summary>
public interface ISlotGrain : IGrainWithStringKey
{
    Task<SiloOffer> DescribeSilo();

    /// <summary>Starts the lease's attempt unless it has been started, and waits a moment for its end.</summary>
    Task<LeaseState> Run(Lease lease);

    /// <summary>For the Orleans dashboard, which finds it by its name.</summary>
    Task<SlotDetails> GetState();
}
