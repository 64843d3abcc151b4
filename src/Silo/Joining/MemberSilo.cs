using DeepTime.Grains.Store;
using DeepTime.Hosting;
using DeepTime.Hosting.Invitations;
using DeepTime.Silo.Devices;
using DeepTime.Silo.Health;
using DeepTime.Silo.Running;
using DeepTime.Silo.Startup;
using DeepTime.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace DeepTime.Silo.Joining;

/// <summary>Why a silo is no longer a member.</summary>
internal enum Departure
{
    Stopped,
    Idle,

    /// <summary>The others have voted it dead.</summary>
    Evicted,

    /// <summary>Its invitation has been withdrawn.</summary>
    ShutOut,
}

/// <summary>One spell of being a member: it joins, trains until there is a reason to go, and leaves.</summary>
internal static class MemberSilo
{
    /// <summary>The cluster no longer counts on such a silo, so it has nothing to hand over.</summary>
    private static readonly TimeSpan HastyShutdown = TimeSpan.FromSeconds(3);

    /// <param name="connection">Null for a silo that reaches a shared store by itself.</param>
    public static async Task<Departure> RunAsync(
        StoreAddress store,
        SiloSetup setup,
        MemberConnection? connection,
        IdleClock idle,
        CancellationToken cancellation
    )
    {
        var eviction = new Eviction();
        var leaving = new TaskCompletionSource();
        await using var app = Build((store as ServedCluster)?.Until(leaving.Task) ?? store, setup, eviction);
        Departure departure;
        try
        {
            await JoinAsync(app, store, setup, cancellation);
            departure = await WaitForDepartureAsync(app, idle, eviction, connection, cancellation);
        }
        finally
        {
            leaving.SetResult();
        }

        using var haste = new CancellationTokenSource();
        if (departure is Departure.Evicted or Departure.ShutOut)
        {
            eviction.IsInHaste = true;
            haste.CancelAfter(HastyShutdown);
        }
        await app.StopAsync(haste.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return departure;
    }

    private static async Task JoinAsync(
        WebApplication app,
        StoreAddress store,
        SiloSetup setup,
        CancellationToken cancellation
    )
    {
        await app.Services.GetRequiredService<ClusterStore>().CheckAsync(create: true, cancellation);
        await app.StartOrExplainAsync(
            store is SharedAddress ? (setup.Network, "Check --advertise and --tls-dir.") : null,
            cancellation
        );
        string cluster = store is SharedAddress shared ? shared.Name : $"at {store.Open().Description}";
        var devices = setup.Worker.DevicesOn(new LocalDevices(setup.Worker.Models));
        setup.Notes.WriteLine(
            $"The silo has joined the cluster {cluster} with slots on {string.Join(", ", devices)}. "
                + $"Health is at {app.Urls.First()}{HealthRoutes.ReadyPath}."
        );
    }

    private static WebApplication Build(StoreAddress store, SiloSetup setup, Eviction eviction)
    {
        var builder = ClusterHosting.CreateBuilder();
        builder.AddLogs(setup.Logs.Level, setup.Logs.Format);
        builder.AddTelemetry("silo");
        builder.WebHost.ConfigureKestrel(kestrel => kestrel.Listen(setup.Network.Address, setup.HealthPort));
        builder.AddSilo(store, setup.Worker, setup.Network, SiloRole.Member);
        builder.Services.AddSingleton<IFatalErrorHandler>(eviction);
        var least = Telemetry.LibraryLevel(setup.Logs.Level);
        builder.Logging.AddFilter("Orleans", level => level >= least && !eviction.IsInHaste);
        var app = builder.Build();
        app.MapHealth();
        return app;
    }

    private static async Task<Departure> WaitForDepartureAsync(
        WebApplication app,
        IdleClock clock,
        Eviction eviction,
        MemberConnection? connection,
        CancellationToken cancellation
    )
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(
            cancellation,
            app.Lifetime.ApplicationStopping
        );
        var stopped = Task.Delay(Timeout.Infinite, stop.Token);
        var idle = clock.HasLimit
            ? app.Services.GetRequiredService<SlotHost>().DrainWhenIdleAsync(clock, stop.Token)
            : stopped;
        await Task.WhenAny(stopped, idle, eviction.Happened, connection?.ShutOut ?? stopped);
        await stop.CancelAsync();
        if (connection?.ShutOut.IsCompleted == true)
            return Departure.ShutOut;
        if (eviction.Happened.IsCompleted)
            return Departure.Evicted;
        return idle.IsCompletedSuccessfully ? Departure.Idle : Departure.Stopped;
    }

    /// <summary>Takes the place of Orleans' handler, which would end the process.</summary>
    private sealed class Eviction : IFatalErrorHandler
    {
        private readonly TaskCompletionSource _happened = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public Task Happened => _happened.Task;

        /// <summary>Orleans would log each step of a shutdown that is cut short as an error.</summary>
        public bool IsInHaste { get; set; }

        public bool IsUnexpected(Exception exception) => true;

        public void OnFatalException(object? sender, string? context, Exception? exception) => _happened.TrySetResult();
    }
}
