using System.Net;
using DeepTime.Grains.Coordination;
using DeepTime.Grains.Membership;
using DeepTime.Grains.Scheduling;
using Microsoft.Extensions.Hosting;

namespace DeepTime.Coordinator.Services;

/// <summary>
/// The front end's calls to the grains. It must answer while the silos are down, so none of them throws or waits long.
/// </summary>
/// <param name="gateways">In a served cluster, the silos that reach the front end.</param>
internal sealed class ClusterLink(
    IGrainFactory grains,
    IHostApplicationLifetime lifetime,
    CoordinationOptions options,
    GatewayList? gateways = null
)
{
    private const string SweepWaits = "The sweep is stored, and goes on when one does.";

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(4);

    private long _wakes;

    public CoordinationOptions Options => options;

    public PoolNews Pools { get; } = new();

    /// <summary>Rises whenever this front end has changed a sweep's record.</summary>
    public long Wakes => Interlocked.Read(ref _wakes);

    /// <summary>What to say of a sweep when no silo answers.</summary>
    public string Silence =>
        gateways?.Listed is [var first, ..]
            ? $"No silo answers the front end on {Dns.GetHostName()}, which last heard from {first}. {SweepWaits}"
            : $"No silo answers. {SweepWaits}";

    public Task<(bool Answered, SweepStatus? Value)> StatusAsync(string sweep) =>
        AskAsync(() => grains.GetGrain<ISweepGrain>(sweep).Status());

    public async Task<ClusterView?> OverviewAsync() => (await AskAsync(() => grains.GetScheduler().Overview())).Value;

    public async Task<ClusterLoad?> LoadAsync() => (await AskAsync(() => grains.GetScheduler().Load())).Value;

    public Task SetRetiredAsync(string silo, bool isRetired) =>
        TellAsync(() => grains.GetScheduler().SetRetired(silo, isRetired));

    /// <summary>
    /// Tells a sweep's grain that its record has changed. If no silo answers, it keeps trying in the background.
    /// </summary>
    public async Task WakeAsync(string sweep)
    {
        Interlocked.Increment(ref _wakes);
        if (await TryWakeAsync(sweep))
            return;
        Task.Run(async () =>
            {
                do
                {
                    await Task.Delay(TimeSpan.FromSeconds(1), lifetime.ApplicationStopping);
                } while (!await TryWakeAsync(sweep));
            })
            .Ignore();
    }

    public Task<bool> TryWakeAsync(string sweep) => TellAsync(() => grains.GetGrain<ISweepGrain>(sweep).Wake());

    /// <summary>Returns whether a silo answered.</summary>
    private async Task<bool> TellAsync(Func<Task> call)
    {
        var (answered, _) = await AskAsync(async () =>
        {
            await call();
            return true;
        });
        return answered;
    }

    private async Task<(bool Answered, T? Value)> AskAsync<T>(Func<Task<T>> call)
    {
        try
        {
            return lifetime.ApplicationStarted.IsCancellationRequested
                ? (true, await call().WaitAsync(Patience))
                : default;
        }
        catch (Exception error) when (error is not Engine.InputException)
        {
            return default;
        }
    }
}
