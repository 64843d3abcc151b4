using DeepTime.Grains.Scheduling;
using Microsoft.Extensions.Hosting;

namespace DeepTime.Silo.Hosting;

/// <summary>
/// Keeps the scheduler alive, which in turn wakes the sweeps. So work goes on with no front end, and after every process
/// has died.
/// </summary>
internal sealed class Watchdog(IGrainFactory grains, TimeProvider clock) : BackgroundService
{
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(2), clock);
        do
        {
            // A ping that fails met a dying silo; the next one goes elsewhere.
            grains.GetScheduler().Ping().Ignore();
        } while (await timer.WaitForNextTickAsync(stoppingToken));
    }
}
