using System.Net;
using DeepTime.Coordinator.Api;
using DeepTime.Coordinator.Kubernetes;
using DeepTime.Coordinator.Security;
using DeepTime.Coordinator.Services;
using DeepTime.Coordinator.Serving;
using DeepTime.Engine.Files;
using DeepTime.Grains.Store;
using DeepTime.Hosting;
using DeepTime.Hosting.Invitations;
using DeepTime.Reports.Pages;
using DeepTime.Silo.Health;
using DeepTime.Silo.Running;
using DeepTime.Silo.Startup;
using DeepTime.Storage;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;
using OpenTelemetry.Metrics;

namespace DeepTime.Coordinator.FrontEnd;

/// <summary>
/// The running front end: the API, the pages, the Orleans dashboard and the metrics, all behind the token.
/// </summary>
internal sealed class FrontEndHost(WebApplication app, Task started) : IAsyncDisposable
{
    public const string DashboardPath = DashboardLinks.Root;

    public Uri Url => new(app.Urls.First());

    /// <summary>Without TLS, for the commands on this machine.</summary>
    public Uri LocalUrl => new(app.Urls.Last());

    public IServiceProvider Services => app.Services;

    /// <summary>Why the silo within it can train nothing, if that is so.</summary>
    public string? Breakdown => app.Services.GetService<SiloHealth>()?.WhyNoSlotWorks;

    /// <summary>Returns once it listens and, if it has a silo within it, once that runs.</summary>
    public static async Task<FrontEndHost> StartAsync(FrontEndOptions options, CancellationToken cancellation)
    {
        var app = Build(options);
        try
        {
            await app.Services.GetRequiredService<ClusterStore>().CheckAsync(create: true, cancellation);
            const string Advice = "Give --url, or DEEPTIME_URL, the address of the cluster's front end.";
            var started = app.StartOrExplainAsync(
                options.Role == SiloRole.Member ? (options.Network, Advice) : null,
                cancellation
            );
            while (options.Role is null && !started.IsCompleted && !IsListening(app, options))
                await Task.WhenAny(started, Task.Delay(20, cancellation));
            if (options.Role is not null || started.IsCompleted)
                await started;
            return new(app, started);
        }
        catch
        {
            await app.DisposeAsync();
            throw;
        }
    }

    /// <summary>The path of a link that signs a browser in, once.</summary>
    public string NewLink() => Services.GetRequiredService<Access>().NewLink();

    /// <summary>Until cancelled, or until the host stops by itself.</summary>
    public async Task RunAsync(CancellationToken cancellation)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(
            cancellation,
            app.Lifetime.ApplicationStopping
        );
        var stopped = Task.Delay(Timeout.Infinite, stop.Token);
        if (await Task.WhenAny(started, stopped) is { IsFaulted: true } failed && !stop.IsCancellationRequested)
            await failed;
        await stopped.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public async ValueTask DisposeAsync()
    {
        if (started.IsCompletedSuccessfully)
            await app.StopAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await app.DisposeAsync();
    }

    /// <summary>The server adds each address as it binds it.</summary>
    private static bool IsListening(WebApplication app, FrontEndOptions options) =>
        app.Urls.Count >= 1 + (options.PlainPort is null ? 0 : 1) + (options.Served is null ? 0 : 1);

    private static WebApplication Build(FrontEndOptions options)
    {
        var builder = ClusterHosting.CreateBuilder();
        var services = builder.Services;
        builder.AddLogs(options.Logs.Level, options.Logs.Format);
        builder.WebHost.ConfigureKestrel(kestrel => Listen(kestrel, options));

        options.Replace?.Invoke(services);
        if (options.Role is { } role)
        {
            builder.AddSilo(options.Store, options.Worker, options.Network, role);
        }
        else
        {
            // The client waits for a first silo, and the front end must answer meanwhile.
            builder.AddClusterClient(options.Store, options.Worker.Models, options.Network.Tls, options.Network.Probe);
            services.Configure<HostOptions>(host => host.ServicesStartConcurrently = true);
        }

        services.TryAddSingleton<DataCache>();
        services.TryAddSingleton<StoredModels>();
        services
            .AddSingleton<ClusterLink>()
            .AddSingleton<ModelService>()
            .AddSingleton<TestedTables>()
            .AddSingleton<SweepService>()
            .AddSingleton<IFrontEnd>(provider => provider.GetRequiredService<SweepService>());
        services.TryAddSingleton<GuessLimiter>();
        services.AddSingleton(provider => new Access(
            options.Token,
            options.AllowedHosts,
            provider.GetRequiredService<GuessLimiter>(),
            provider.GetRequiredService<TimeProvider>(),
            options.Served?.Keys.Secret
        ));
        services.AddHostedService<ClusterMetrics>();
        if (options.Pools.Count > 0)
            AddAutoscaler(services, options.Pools);
        services.ConfigureHttpJsonOptions(json =>
            JsonFormat.Apply(json.SerializerOptions).RespectRequiredConstructorParameters = true
        );
        services.Configure<RouteHandlerOptions>(handlers => handlers.ThrowOnBadRequest = true).AddOpenApi("v1");
        builder.AddTelemetry("coordinator").WithMetrics(metrics => metrics.AddPrometheusExporter());

        var app = builder.Build();
        if (options.Served is { } inviting)
            app.Use((context, next) => UntilWithdrawn(context, next, inviting.Withdrawn));
        app.Use(Guard);
        app.MapHealth(readyWithoutCluster: options.Role is null);
        app.MapApi();
        app.MapPages();
        if (options.Served is { } served)
            new MemberRoutes(served).MapTo(app);
        app.MapDashboard();
        app.MapPrometheusScrapingEndpoint();
        return app;
    }

    private static void AddAutoscaler(IServiceCollection services, IReadOnlyList<string> pools)
    {
        var deployments = Deployments.OfThisPod();
        services.AddSingleton(_ => deployments);
        services.AddHostedService(provider => ActivatorUtilities.CreateInstance<Autoscaler>(provider, pools));
    }

    private static void Listen(KestrelServerOptions kestrel, FrontEndOptions options)
    {
        kestrel.Limits.MaxRequestBodySize = ApiRoutes.MostRequestBytes;
        kestrel.AddServerHeader = false;
        if (options.Served is null && options.Certificate is null)
        {
            kestrel.Listen(options.Listen);
            return;
        }
        var tls = new FrontEndTls(options.Served, options.Certificate);
        kestrel.Listen(options.Listen, listener => listener.UseHttps(tls.Handshake()));
        if (options.PlainPort is { } plain)
            kestrel.Listen(options.Listen.Address, plain);
        if (options.Store is not SharedAddress)
            kestrel.Listen(IPAddress.Loopback, port: 0);
    }

    /// <summary>
    /// From a withdrawal on, this front end serves nobody. It breaks off what is under way, such as an upload, which a
    /// graceful stop would wait for.
    /// </summary>
    private static async Task UntilWithdrawn(HttpContext context, RequestDelegate next, CancellationToken withdrawn)
    {
        if (withdrawn.IsCancellationRequested)
        {
            bool isSilo = FrontEndTls.IsMember(context);
            context.Response.StatusCode = isSilo ? StatusCodes.Status403Forbidden : StatusForOthers(context);
            return;
        }
        await using var breakingOff = withdrawn.Register(context.Abort);
        await next(context);

        // Those who came with the invitation are refused. The others may try again, when the next one is served.
        static int StatusForOthers(HttpContext context) =>
            context.Request.Host.Host == JoinProtocol.ServerName
                ? StatusCodes.Status401Unauthorized
                : StatusCodes.Status503ServiceUnavailable;
    }

    private static async Task Guard(HttpContext context, RequestDelegate next)
    {
        var headers = context.Response.Headers;
        headers.XContentTypeOptions = "nosniff";
        headers.XFrameOptions = "DENY";
        headers["Referrer-Policy"] = "same-origin";
        headers.CacheControl = "no-store";
        try
        {
            if (
                context.GetEndpoint()?.Metadata.GetMetadata<IAllowAnonymous>() is not null
                || await context.RequestServices.GetRequiredService<Access>().AllowsAsync(context.Request)
            )
                await next(context);
            else
                await Refuse(StatusCodes.Status401Unauthorized, "The token is wrong or missing.");
        }
        catch (Exception error) when (!context.Response.HasStarted && ApiRoutes.Explain(error) is var (status, message))
        {
            await Refuse(status, message);
        }

        Task Refuse(int status, string message)
        {
            if (status == StatusCodes.Status401Unauthorized)
                headers.WWWAuthenticate = "Bearer";
            bool isBrowser = context.Request.Headers.Accept.ToString().Contains("text/html", StringComparison.Ordinal);
            return (
                isBrowser
                    ? PageRoutes.Refusal(status, message, context.Request)
                    : Results.Json(new ApiError(message), statusCode: status)
            ).ExecuteAsync(context);
        }
    }
}
