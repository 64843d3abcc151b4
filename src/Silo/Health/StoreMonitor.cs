using DeepTime.Grains.Health;
using Microsoft.Extensions.Hosting;

namespace DeepTime.Silo.Health;

/// <summary>
/// Probes the store for as long as the silo runs, so that even an idle silo knows when it is cut off.
/// </summary>
/// <param name="patience">How long a probe may take.</param>
internal sealed class StoreMonitor(
    WatchedStore store,
    SiloHealth health,
    StoreRoutes routes,
    TimeProvider clock,
    TimeSpan period,
    TimeSpan patience
) : IHostedService, IDisposable
{
    private readonly CancellationTokenSource _disposed = new();

    public Task StartAsync(CancellationToken cancellationToken)
    {
        ProbeForeverAsync(_disposed.Token).Ignore();
        return Task.CompletedTask;
    }

    /// <summary>It goes on through the shutdown, whose checkpoints must learn that an outage has ended.</summary>
    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public void Dispose() => _disposed.Cancel();

    private async Task ProbeForeverAsync(CancellationToken cancellation)
    {
        while (true)
        {
            await Task.Delay(period, clock, cancellation);
            string? problem = await store.ProbeAsync(patience, cancellation);
            routes.IsCutOff = problem is not null;
            health.SetStore(problem);
        }
    }
}
