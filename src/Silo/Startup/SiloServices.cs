using DeepTime.Grains;
using DeepTime.Grains.Health;
using DeepTime.Grains.Scheduling;
using DeepTime.Grains.Slots;
using DeepTime.Hosting;
using DeepTime.Hosting.Networking;
using DeepTime.Silo.Devices;
using DeepTime.Silo.Health;
using DeepTime.Silo.Running;
using DeepTime.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;

namespace DeepTime.Silo.Startup;

/// <summary>Whether a silo joins others or stands alone, and which sweeps it then runs.</summary>
public enum SiloRole
{
    /// <summary>One of a cluster, which its membership table holds together.</summary>
    Member,

    /// <summary>A cluster of one within <c>coordinator serve</c>. It finishes every unfinished sweep.</summary>
    Server,

    /// <summary>A cluster of one within a command. It runs only the sweeps that it is asked to.</summary>
    Embedded,
}

/// <summary>Puts a worker into a host: its slots, its health, and the Orleans silo that gives it trials.</summary>
public static class SiloServices
{
    /// <summary>Register a device discovery or an executor first to replace it.</summary>
    public static void AddSilo(
        this IHostApplicationBuilder builder,
        StoreAddress store,
        WorkerOptions worker,
        NetworkOptions network,
        SiloRole role
    )
    {
        var services = builder.Services;
        bool isAlone = role != SiloRole.Member;
        var blobs = store.Open();
        if (!isAlone)
            blobs = WatchStore(services, blobs, network.SiloName, network.Probe);
        var coordination = new CoordinationOptions(ResumesSweeps: role != SiloRole.Embedded, isAlone)
        {
            CutOffPatience = ClusterHosting.ResponseTimeout(network.Probe),
        };
        services.AddDeepTimeGrains(new(blobs, worker.Models), coordination);
        services.AddSingleton(worker).AddSingleton<SiloHealth>().AddSingleton<DataCache>().AddSingleton<StoredModels>();
        services.TryAddSingleton<IDeviceDiscovery>(new LocalDevices(worker.Models));
        services.TryAddSingleton<ITrialExecutor, EngineExecutor>();
        services.TryAddSingleton<ISlotHost>(provider => provider.GetRequiredService<SlotHost>());
        services.AddSingleton<SlotHost>().AddHostedService(provider => provider.GetRequiredService<SlotHost>());

        builder.AddOrleansSilo(isAlone ? null : store, network);
        services.AddHostedService<Watchdog>();
    }

    private static WatchedStore WatchStore(
        IServiceCollection services,
        IBlobStore store,
        string siloName,
        TimeSpan probe
    )
    {
        var watched = new WatchedStore(store, siloName);
        services.AddHostedService(provider => new StoreMonitor(
            watched,
            provider.GetRequiredService<SiloHealth>(),
            provider.GetRequiredService<StoreRoutes>(),
            provider.GetRequiredService<TimeProvider>(),
            period: probe,
            patience: ClusterHosting.ResponseTimeout(probe)
        ));
        return watched;
    }
}
