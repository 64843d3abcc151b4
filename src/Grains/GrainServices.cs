using DeepTime.Engine.Files;
using DeepTime.Grains.Health;
using DeepTime.Grains.Scheduling;
using DeepTime.Grains.Slots;
using DeepTime.Grains.Store;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Orleans.Serialization;

namespace DeepTime.Grains;

/// <summary>Registers the store, the placement rules and the serialiser that the grains depend on.</summary>
public static class GrainServices
{
    /// <summary>
    /// What silos and clients both need. Messages are JSON, so the stored records need no second schema.
    /// </summary>
    public static IServiceCollection AddDeepTimeGrains(
        this IServiceCollection services,
        ClusterStore store,
        CoordinationOptions options
    )
    {
        services.TryAddSingleton(TimeProvider.System);
        services.AddPlacementDirector<SlotPlacement, SlotPlacementDirector>();
        services.AddPlacementDirector<NearStorePlacement, NearStorePlacementDirector>();
        services.TryAddSingleton<StoreRoutes>();
        return services
            .Configure<ExceptionSerializationOptions>(exceptions =>
                exceptions.SupportedNamespacePrefixes.Add("DeepTime")
            )
            .AddSingleton(options)
            .AddSingleton(store)
            .AddSerializer(serializer => serializer.AddJsonSerializer(IsMessage, JsonFormat.Options));
    }

    private static bool IsMessage(Type type) =>
        type.Namespace?.StartsWith("DeepTime.", StringComparison.Ordinal) == true
        && !type.IsArray
        && !type.IsAssignableTo(typeof(Exception))
        && !type.IsAssignableTo(typeof(IAddressable));
}
