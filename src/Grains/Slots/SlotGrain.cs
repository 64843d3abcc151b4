using DeepTime.Grains.Health;
using DeepTime.Grains.Trials;
using Orleans.Concurrency;

namespace DeepTime.Grains.Slots;

/// <summary>A silo's slots. It outlives their grains, so an attempt does not depend on an activation.</summary>
public interface ISlotHost
{
    SiloOffer Describe();

    Task<LeaseState> RunAsync(Lease lease);

    /// <inheritdoc cref="ISlotGrain.SetRetired"/>
    SiloCondition SetRetired(bool isRetired);
}

/// <summary>Passes the cluster's calls on to the slots of the silo that it is pinned to.</summary>
[Reentrant]
[SlotPlacement]
internal sealed class SlotGrain(ISlotHost host) : Grain, ISlotGrain
{
    public Task<SiloOffer> DescribeSilo() => Task.FromResult(host.Describe());

    public Task<LeaseState> Run(Lease lease) => host.RunAsync(lease);

    public Task<SiloCondition> SetRetired(bool isRetired) => Task.FromResult(host.SetRetired(isRetired));

    public async Task<SlotDetails> GetState()
    {
        var silo = host.Describe();
        if (silo.Slots.FirstOrDefault(each => each.Key == this.GetPrimaryKeyString()) is not { } slot)
            return new(silo.Name, "This silo has no such slot.");

        var lease = silo.Running.FirstOrDefault(each => each.Slot.Key == slot.Key);
        string? problem = silo.Condition.StoreProblem ?? silo.Condition.SlotProblems.GetValueOrDefault(slot.Index);
        return new(silo.Name, problem ?? (lease is null ? "idle" : "busy"))
        {
            Device = slot.Device,
            Hardware = slot.Hardware,
            Trial = lease is null ? null : await GrainFactory.GetGrain<ITrialGrain>(lease.Trial.Id).GetState(),
        };
    }
}
