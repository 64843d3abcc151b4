using Orleans.Placement;
using Orleans.Runtime.Placement;

namespace DeepTime.Grains.Health;

/// <summary>Has Orleans place a grain through <see cref="NearStorePlacementDirector"/>.</summary>
[GenerateSerializer]
[Immutable]
internal sealed class NearStorePlacement : PlacementStrategy;

/// <summary>Marks a grain that must live on a silo that reaches the store.</summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class NearStorePlacementAttribute() : PlacementAttribute(new NearStorePlacement());

/// <summary>
/// Places a grain on the silo that calls it, unless that is cut off from the store or the grain asks for another. So
/// trial grains live with the scheduler, and trouble on a third silo cannot hold up their slots.
/// </summary>
internal sealed class NearStorePlacementDirector(StoreRoutes routes) : IPlacementDirector
{
    public Task<SiloAddress> OnAddActivation(
        PlacementStrategy strategy,
        PlacementTarget target,
        IPlacementContext context
    )
    {
        var silos = context.GetCompatibleSilos(target);
        if (IPlacementDirector.GetPlacementHint(target.RequestContextData, silos) is { } asked)
            return Task.FromResult(asked);
        if (silos.Contains(context.LocalSilo) && !routes.ShouldLeave)
            return Task.FromResult(context.LocalSilo);

        var connected = Array.FindAll(silos, silo => routes.Connected.Contains(silo.ToParsableString()));
        var choices = connected.Length > 0 ? connected : silos;
        return Task.FromResult(choices[Random.Shared.Next(choices.Length)]);
    }
}
