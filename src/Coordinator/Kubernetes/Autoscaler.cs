using DeepTime.Coordinator.Services;
using DeepTime.Grains.Coordination;
using DeepTime.Grains.Health;
using DeepTime.Grains.Scaling;
using DeepTime.Grains.Scheduling;
using DeepTime.Grains.Slots;
using DeepTime.Grains.Store;
using k8s.Models;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace DeepTime.Coordinator.Kubernetes;

/// <summary>Looks at the pools and the work again and again, and does what <see cref="Autoscaling"/> decides.</summary>
/// <param name="names">The Deployments of silos, in the order in which they are filled.</param>
internal sealed partial class Autoscaler(
    IReadOnlyList<string> names,
    Deployments deployments,
    ClusterLink cluster,
    ClusterStore store,
    TimeProvider clock,
    ILogger<Autoscaler> logger
) : BackgroundService
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(2);

    /// <summary>With no silo, only a command that is given the store itself can change it unseen.</summary>
    private static readonly TimeSpan StoreReadingLife = TimeSpan.FromMinutes(5);

    private readonly long _started = clock.GetTimestamp();
    private readonly Dictionary<string, PoolHistory> _histories = [];

    /// <summary>By pool and revision of its pods, so that no pool grows for trials that its silos refuse.</summary>
    private readonly Dictionary<(string, string?), SiloOffer> _seen = [];

    private StoreReading? _stored;

    private TimeSpan Now => clock.GetElapsedTime(_started);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(Period, clock);
        do
        {
            string? problem = null;
            try
            {
                await LookAsync(stoppingToken);
            }
            catch (Exception error) when (!stoppingToken.IsCancellationRequested)
            {
                problem = $"The pools stay as they are. {ErrorText.Describe(error)}";
            }
            if (problem is not null && problem != cluster.Pools.Problem)
                LogProblem(problem);
            cluster.Pools.Problem = problem;
        } while (await timer.WaitForNextTickAsync(stoppingToken));
    }

    private async Task LookAsync(CancellationToken cancellation)
    {
        var read = await Task.WhenAll(names.Select(name => deployments.ReadAsync(name, cancellation)));
        var live = await cluster.LoadAsync();
        var pools = Array.ConvertAll(read, deployment => PoolOf(deployment, live));
        cluster.Pools.Pools = pools;
        if (live is not null)
            _stored = null;

        // A silo that is ready and does not answer may be at work.
        if (live is null && pools.Any(pool => pool.Ready > 0))
            return;

        var decision = Autoscaling.Decide(pools, live ?? await StoredLoadAsync(cancellation), Now);
        cluster.Pools.Unplaceable = decision.Unplaceable;
        foreach (var (deployment, change) in read.Zip(decision.Pools))
            await ApplyAsync(deployment, change, cancellation);
    }

    private Pool PoolOf(V1Deployment deployment, ClusterLoad? live)
    {
        var pool = DeclaredPool.Of(deployment, store.Models.Revision);
        var key = (pool.Name, deployment.GetAnnotation("deployment.kubernetes.io/revision"));
        var member = live?.Silos.FirstOrDefault(silo => silo.Offer.Pool == pool.Name && silo.TakesWork);
        if (member is not null && !pool.IsRolling)
            _seen[key] = member.Offer with { Condition = SiloCondition.Healthy };
        var like = _seen.GetValueOrDefault(key, pool.Like);
        return pool with { Like = like, History = _histories.GetValueOrDefault(pool.Name) };
    }

    private async Task<ClusterLoad> StoredLoadAsync(CancellationToken cancellation)
    {
        long wakes = cluster.Wakes;
        if (_stored is null || _stored.Wakes != wakes || Now - _stored.At > StoreReadingLife)
            _stored = new(await StoredLoad.ReadAsync(store, clock.GetUtcNow(), cancellation), wakes, Now);
        return _stored.Load;
    }

    private async Task ApplyAsync(V1Deployment deployment, PoolDecision change, CancellationToken cancellation)
    {
        string name = deployment.Name();
        _histories[name] = change.History;
        await Task.WhenAll(change.Recall.Select(silo => cluster.SetRetiredAsync(silo, isRetired: false)));
        bool isOtherSize = change.Size != deployment.Spec.Replicas;
        if (isOtherSize && await deployments.TryResizeAsync(deployment, change.Size, cancellation))
            LogResized(name, change.Size);
        await Task.WhenAll(change.Retire.Select(silo => cluster.SetRetiredAsync(silo, isRetired: true)));
    }

    [LoggerMessage(Level = LogLevel.Information, Message = "The size of the pool {Pool} is now {Size}")]
    private partial void LogResized(string pool, int size);

    [LoggerMessage(Level = LogLevel.Warning, Message = "{Problem}")]
    private partial void LogProblem(string problem);

    /// <param name="Wakes">The front end's count of them, from before the store was read.</param>
    private sealed record StoreReading(ClusterLoad Load, long Wakes, TimeSpan At);
}
