using DeepTime.Engine.Models;
using DeepTime.Grains;
using DeepTime.Hosting.Membership;
using DeepTime.Hosting.Networking;
using DeepTime.Hosting.Tls;
using DeepTime.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Orleans.Dashboard;

namespace DeepTime.Hosting;

/// <summary>Sets up Orleans: as a silo, embedded or of a cluster, or as a cluster's client.</summary>
public static class ClusterHosting
{
    private const int PoolThreadsPerCore = 2;
    private const int SparePoolThreads = 8;
    private const int MissedProbesBeforeEviction = 3;

    // These time-outs grow with the time between probes, and two of them have a floor.
    private const double ResponseTimeoutInProbes = 3;
    private const double ShortestResponseTimeoutSeconds = 5;
    private const double MaxProbeTimeoutInProbes = 1.5;
    private const double ShortestMaxProbeTimeoutSeconds = 4;
    private const double TablePeriodInProbes = 2;

    /// <summary>Time to checkpoint and leave the cluster. A pod's grace period must be longer.</summary>
    public static readonly TimeSpan ShutdownTimeout = TimeSpan.FromSeconds(60);

    /// <summary>
    /// A host that reads no configuration from files or variables, so that nothing but its own options can open a port.
    /// </summary>
    public static WebApplicationBuilder CreateBuilder()
    {
        // The folder store blocks pool threads on fsync, and the pool would add more only slowly.
        ThreadPool.GetMinThreads(out int workers, out int completions);
        int wanted = PoolThreadsPerCore * Environment.ProcessorCount + SparePoolThreads;
        ThreadPool.SetMinThreads(Math.Max(workers, wanted), completions);

        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore();
        builder
            .Services.AddRouting()
            .Configure<HostOptions>(host => host.ShutdownTimeout = ShutdownTimeout)
            .AddSingleton<IHostLifetime, PassiveLifetime>();
        return builder;
    }

    /// <param name="cluster">The store whose cluster it joins; null for a cluster of one.</param>
    public static void AddOrleansSilo(
        this IHostApplicationBuilder builder,
        StoreAddress? cluster,
        NetworkOptions network
    )
    {
        network.Check();
        builder.UseOrleans(silo =>
        {
            if (cluster is null)
                StandAlone(silo);
            else
                Join(silo, cluster, network);
            silo.Configure<SiloOptions>(options => options.SiloName = network.SiloName);
            silo.Configure<SiloMessagingOptions>(messaging =>
                messaging.ResponseTimeout = ResponseTimeout(network.Probe)
            );
            silo.AddDashboard();
        });
    }

    /// <summary>It keeps trying to connect for as long as no silo is up.</summary>
    public static void AddClusterClient(
        this IHostApplicationBuilder builder,
        StoreAddress store,
        ModelSet models,
        MutualTls? tls,
        TimeSpan probe
    )
    {
        builder.Services.AddDeepTimeGrains(new(store.Open(), models), new(ResumesSweeps: true, IsAlone: false));
        builder.UseOrleansClient(client =>
        {
            var tables = ClusterTables.Of(store, tls);
            NameCluster(client.Services, tables.Name);
            tables.AddTo(client, probe);
            client
                .Configure<GatewayOptions>(gateways => gateways.GatewayListRefreshPeriod = probe)
                .Configure<ClientMessagingOptions>(messaging => messaging.ResponseTimeout = ResponseTimeout(probe))
                .UseConnectionRetryFilter<PatientConnection>()
                .AddDashboard();
            client.UseTls(tables.Tls.Configure);
        });
    }

    /// <summary>How long a call may take before its silo, or the store, counts as not answering.</summary>
    public static TimeSpan ResponseTimeout(TimeSpan probe) =>
        TimeSpan.FromSeconds(Math.Max(ShortestResponseTimeoutSeconds, ResponseTimeoutInProbes * probe.TotalSeconds));

    /// <summary>The front end is in this process, and nothing else may call the grains.</summary>
    private static void StandAlone(ISiloBuilder silo)
    {
        silo.UseLocalhostClustering(gatewayPort: 0).UseInMemoryReminderService();
        NoListener.ReplaceSockets(silo.Services);
    }

    private static void Join(ISiloBuilder silo, StoreAddress store, NetworkOptions network)
    {
        var ports = network.WithFreePorts();
        var tables = ClusterTables.Of(store, network.Tls);
        NameCluster(silo.Services, tables.Name);
        tables.AddTo(silo);
        silo.Services.AddSingleton(tables.Tls);
        silo.UseTls(tables.Tls.Configure);
        silo.ConfigureEndpoints(network.Address, ports.SiloPort, ports.GatewayPort);
        silo.Configure<ClusterMembershipOptions>(membership => DetectFailures(membership, network.Probe));
    }

    private static void NameCluster(IServiceCollection services, string name) =>
        services.Configure<ClusterOptions>(cluster =>
        {
            cluster.ServiceId = name;
            cluster.ClusterId = name;
        });

    /// <summary>
    /// Orleans' defaults take over a minute to evict a hung silo, and nearly two to restart after all have died.
    /// </summary>
    private static void DetectFailures(ClusterMembershipOptions membership, TimeSpan probe)
    {
        membership.ProbeTimeout = probe;
        membership.NumMissedProbesLimit = MissedProbesBeforeEviction;

        // No silo is evicted until its connection has been silent for three times this. The floor outlasts a busy
        // moment.
        membership.MaxProbeTimeout = TimeSpan.FromSeconds(
            Math.Max(ShortestMaxProbeTimeoutSeconds, MaxProbeTimeoutInProbes * probe.TotalSeconds)
        );
        membership.IAmAliveTablePublishTimeout = TablePeriodInProbes * probe;
        membership.TableRefreshTimeout = TablePeriodInProbes * probe;

        // Orleans times a join by the joiner's clock against its own, and would evict a silo whose clock is behind.
        membership.EvictWhenMaxJoinAttemptTimeExceeded = false;
        membership.DefunctSiloExpiration = TimeSpan.FromDays(1);
    }

    /// <summary>The programs handle signals themselves, and stop the host when they choose.</summary>
    private sealed class PassiveLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
