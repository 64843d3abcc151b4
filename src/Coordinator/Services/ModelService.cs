using DeepTime.Engine.Evaluation;
using DeepTime.Forecasting.Trials;
using DeepTime.Reports.Files;
using DeepTime.Silo.Running;
using DeepTime.Sweeps.Results;

namespace DeepTime.Coordinator.Services;

/// <summary>Uses finished trials' models on the front end's own CPU. Call it through <see cref="Compute"/>.</summary>
internal sealed class ModelService(StoredModels models)
{
    private readonly Plugins _plugins = new(models.Models);

    /// <summary>Runs blocking work off the thread pool, which an embedded silo needs.</summary>
    public static Task<T> Compute<T>(Func<T> work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    /// <summary>None if the trial's plug-in is not loaded, so that its sweep can still be reported.</summary>
    /// <param name="retrain">Whether to train a freed model again, or to give no samples.</param>
    public IReadOnlyList<ForecastSample> Samples(
        TrialReport report,
        int count,
        bool retrain,
        CancellationToken cancellation
    )
    {
        var trial = report.Trial;
        var members = (trial.Members ?? [trial]).Select(member => member.Id).ToList();
        if (!_plugins.AreLoaded(trial.Revision) || !(retrain || members.TrueForAll(models.IsStored)))
            return [];
        var trained = TrialExecution.ModelsOf(trial, models, new(), cancellation).Models;
        return trained.Samples(models.DataOf(trial.DataId), count);
    }

    public OrderedDictionary<string, Func<byte[]>> FilesOf(SweepResults results, CancellationToken cancellation) =>
        ResultFiles.Of(results, (trial, windows, retrain) => Samples(trial, windows, retrain, cancellation));

    public ExportedModel Export(SweepResults results, ExportRequest request, CancellationToken cancellation)
    {
        var exporter = new ModelExporter(results, models, cancellation)
        {
            Check = trial => _plugins.Require(trial.Revision, "to export this model"),
        };
        return exporter.Export(request);
    }
}
