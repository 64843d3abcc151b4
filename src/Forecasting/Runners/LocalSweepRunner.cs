using DeepTime.Engine.Numerics;
using DeepTime.Engine.Training;
using DeepTime.Forecasting.Recipes;
using DeepTime.Forecasting.Trials;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Forecasting.Runners;

/// <summary>
/// Runs a sweep in this process, with a thread for each running trial and no store. The tracker that a cluster uses
/// makes every decision, so the order in which trials end changes nothing.
/// </summary>
/// <param name="note">Takes a warning for each trial that failed or diverged.</param>
internal sealed class LocalSweepRunner(int cores, Action<string> note) : ISweepRunner
{
    public async Task<ExportedModel> RunAsync(ForecastSweep sweep, CancellationToken cancellation)
    {
        if (!sweep.IsAllLocal)
            TorchRuntime.Load();
        var plan = Planner.Plan(sweep.File, [sweep.Data.Info]);
        var store = new MemoryTrialStore(sweep.Data.Dataset!);
        var results = await RunTrialsAsync(plan, store, cancellation);
        foreach (var trial in results.Listed().Where(trial => trial.Report?.Reason is not null))
            note($"Warning: {trial.Label} {Units.Word(trial.State)}. {trial.Reason}");

        var exporter = new ModelExporter(results, store, cancellation);
        return await OnOwnThread(() => exporter.Export(new(Only: [])));
    }

    /// <summary>libtorch's dispose scopes are per thread, and a trial would block one of the pool for long.</summary>
    private static Task<T> OnOwnThread<T>(Func<T> work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    /// <summary>
    /// As on a cluster, a trial that throws has failed, and the rest go on. Running out of memory ends the sweep, since
    /// the forecast must not depend on that.
    /// </summary>
    private static FinishedTrial Run(PlannedTrial trial, MemoryTrialStore store, CancellationToken cancellation)
    {
        try
        {
            var outcome = TrialExecution.Run(trial, store, new(), cancellation);
            cancellation.ThrowIfCancellationRequested();
            store.Keep(trial.Id, outcome.Model);
            return new(trial, TrialFacts.Of(outcome.Result, epochs: []), outcome.Result);
        }
        catch (Exception error) when (error is not OperationCanceledException && !TorchRuntime.IsOutOfMemory(error))
        {
            return new(trial, new(TrialState.Failed, Curve: [], Reason: error.Message), Result: null);
        }
    }

    private async Task<SweepResults> RunTrialsAsync(
        SweepPlan plan,
        MemoryTrialStore store,
        CancellationToken cancellation
    )
    {
        var tracker = new SweepTracker(plan);
        var longestFirst = new PriorityQueue<PlannedTrial, double>();
        List<Task<FinishedTrial>> running = [];
        Dictionary<string, TrialReport> reports = [];
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        try
        {
            while (!tracker.IsDone)
            {
                foreach (var work in tracker.TakeNewWork())
                    longestFirst.Enqueue(work.Trial, -work.Trial.Cost.Seconds);
                while (running.Count < cores && longestFirst.TryDequeue(out var next, out _))
                    running.Add(OnOwnThread(() => Run(next, store, stop.Token)));

                var finished = await TakeFirstToEndAsync(running);
                tracker.Record(finished.Trial.Id, finished.Facts);
                reports[finished.Trial.Id] = finished.ToReport();
            }
        }
        finally
        {
            // No thread outlives the call, however it ends.
            await stop.CancelAsync();
            await Task.WhenAll(running.Cast<Task>()).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
        return new(plan, reports);
    }

    /// <summary>Meanwhile, the running trials may use the cores that have no trial.</summary>
    private async Task<FinishedTrial> TakeFirstToEndAsync(List<Task<FinishedTrial>> running)
    {
        int idle = Math.Min(cores, Environment.ProcessorCount) - running.Count;
        var loans = Enumerable.Range(0, Math.Max(0, idle)).Select(_ => SpareCores.Lend()).ToList();
        var first = await Task.WhenAny(running);
        loans.ForEach(loan => loan.Dispose());
        running.Remove(first);
        return await first;
    }

    /// <param name="Result">Null if it failed.</param>
    private sealed record FinishedTrial(PlannedTrial Trial, TrialFacts Facts, TrialResult? Result)
    {
        public TrialReport ToReport() =>
            new(Trial, Facts.State, Facts.Reason, Result?.Scores, Result?.Epochs ?? [], Result?.Steps ?? 0, []);
    }
}
