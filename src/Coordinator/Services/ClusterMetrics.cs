using System.Diagnostics.Metrics;
using DeepTime.Grains.Scheduling;
using DeepTime.Hosting;
using Microsoft.Extensions.Hosting;

namespace DeepTime.Coordinator.Services;

/// <summary>
/// Publishes the scheduler's view of the whole cluster as metrics, so that there is one place to scrape.
/// </summary>
internal sealed class ClusterMetrics(ClusterLink cluster, IMeterFactory meters, TimeProvider clock) : BackgroundService
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(2);

    private ClusterView? _view;
    private double _stepRate;

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var meter = meters.Create(Telemetry.Name);
        meter.CreateObservableGauge(
            "deeptime.queue.depth",
            Of(view => view.Queued),
            "{trial}",
            "Trials that wait for a slot."
        );
        meter.CreateObservableGauge("deeptime.silos", Of(view => view.Silos.Count), "{silo}", "Silos in the cluster.");
        meter.CreateObservableGauge(
            "deeptime.slots",
            Of(view => view.Silos.Sum(silo => silo.Slots.Count)),
            "{slot}",
            "Slots in the cluster."
        );
        meter.CreateObservableGauge(
            "deeptime.slots.busy",
            Of(view => view.Running.Count),
            "{slot}",
            "Slots that run a trial."
        );
        meter.CreateObservableGauge(
            "deeptime.step.rate",
            Of(_ => _stepRate),
            "{step}/s",
            "Training steps a second, over all slots."
        );
        meter.CreateObservableCounter("deeptime.steps", Of(view => view.Totals.Steps), "{step}", "Training steps.");
        meter.CreateObservableCounter(
            "deeptime.attempts",
            Of(view => view.Totals.Attempts),
            "{attempt}",
            "Attempts that have ended."
        );
        meter.CreateObservableCounter(
            "deeptime.retries",
            Of(view => view.Totals.Retries),
            "{attempt}",
            "Attempts that threw or lost their silo."
        );
        meter.CreateObservableCounter(
            "deeptime.checkpoints",
            Of(view => view.Totals.Checkpoints),
            "{checkpoint}",
            "Checkpoints written."
        );
        meter.CreateObservableCounter(
            "deeptime.checkpoint.time",
            Of(view => view.Totals.CheckpointSeconds),
            "s",
            "Time spent writing checkpoints."
        );

        using var timer = new PeriodicTimer(Period, clock);
        for (
            long last = clock.GetTimestamp();
            await timer.WaitForNextTickAsync(stoppingToken);
            last = clock.GetTimestamp()
        )
        {
            var view = await cluster.OverviewAsync();
            _stepRate =
                Math.Max(0, view?.Totals.Steps - _view?.Totals.Steps ?? 0) / clock.GetElapsedTime(last).TotalSeconds;
            _view = view;
        }
    }

    /// <summary>While no silo answers there are no values, which is not the same as zeros.</summary>
    private Func<IEnumerable<Measurement<double>>> Of(Func<ClusterView, double> value) =>
        () => _view is { } view ? [new(value(view))] : [];
}
