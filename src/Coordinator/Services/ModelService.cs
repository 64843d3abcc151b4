using DeepTime.Coordinator.Api;
using DeepTime.Engine;
using DeepTime.Engine.Evaluation;
using DeepTime.Forecasting.Trials;
using DeepTime.Reports.Files;
using DeepTime.Reports.Interchange;
using DeepTime.Reports.Tables;
using DeepTime.Silo.Running;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;

namespace DeepTime.Coordinator.Services;

/// <summary>Uses finished trials' models on the front end's own CPU. Call it through <c>Compute</c>.</summary>
internal sealed class ModelService(StoredModels models)
{
    /// <summary>Each takes up to a megabyte, for the longest test parts.</summary>
    private const int LossesKept = 2000;

    private const int SamplesKept = 200;

    private readonly Plugins _plugins = new(models.Models);
    private readonly Remembered<string, TestLosses> _losses = new(LossesKept);
    private readonly Remembered<(string Trial, int Series, int Window), ForecastSample> _samples = new(SamplesKept);

    /// <summary>Runs blocking work off the thread pool, which an embedded silo needs.</summary>
    public static Task<T> Compute<T>(Func<T> work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    /// <inheritdoc cref="Compute{T}"/>
    public static Task Compute(Action work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    /// <summary>None if the trial's plug-in is not loaded, so that its sweep can still be reported.</summary>
    /// <param name="retrain">Whether to train a freed model again, or to give no samples.</param>
    public IReadOnlyList<ForecastSample> Samples(
        TrialReport report,
        int count,
        bool retrain,
        CancellationToken cancellation
    ) => ModelsOf(report.Trial, retrain, cancellation)?.Models.Samples(models.DataOf(report.Trial.DataId), count) ?? [];

    /// <summary>Null if the model has been freed, its plug-in is not loaded, or it did not test that series.</summary>
    public ForecastSample? Sample(PlannedTrial trial, int series, int window, CancellationToken cancellation) =>
        _samples.Get((trial.Id, series, window), () =>
            ModelsOf(trial, retrain: false, cancellation)?.Models.Sample(models.DataOf(trial.DataId), series, window)
        );

    public LossSource Losses(CancellationToken cancellation) =>
        report => _losses.Get(report.Trial.Id, () => LossesOf(report.Trial, cancellation));

    public OrderedDictionary<string, Func<byte[]>> FilesOf(SweepResults results, CancellationToken cancellation) =>
        ResultFiles.Of(
            results,
            (trial, windows, retrain) => Samples(trial, windows, retrain, cancellation),
            Losses(cancellation)
        );

    /// <summary>Writes one of the <see cref="ResultFiles.Streamed"/>.</summary>
    public void Write(SweepResults results, string name, Stream destination, CancellationToken cancellation)
    {
        if (name == ResultFiles.Curves)
            CurveCsv.Write(results, destination);
        else if (name == ResultFiles.Forecasts)
            WriteForecasts(results, destination, cancellation);
        else
            throw new NotFoundException("The sweep has no such file.");
    }

    public ExportedModel Export(SweepResults results, ExportRequest request, CancellationToken cancellation)
    {
        var exporter = new ModelExporter(results, models, cancellation)
        {
            Check = trial => _plugins.Require(trial.Revision, "to export this model"),
        };
        return exporter.Export(request);
    }

    private void WriteForecasts(SweepResults results, Stream destination, CancellationToken cancellation)
    {
        // Once the first byte has gone, a refusal can no longer be sent. So every model is tried first.
        ForecastParquet.TrialsOf(results).ForEach(report => Original(report.Trial));
        ForecastParquet.Write(results, Forecast, destination);

        void Forecast(TrialReport report, Action<TestForecast> take) =>
            Original(report.Trial).ForecastTest(models.DataOf(report.Trial.DataId), take, cancellation);

        TrainedModels Original(PlannedTrial trial)
        {
            _plugins.Require(trial.Revision, "to write the forecasts");
            if (ModelsOf(trial, retrain: true, cancellation) is (var trained, HasSubstitute: false))
                return trained;
            throw new InputException(
                $"The model of trial {trial.Id} had been freed, and came out differently when it was trained again. "
                    + "Its forecasts would not be those of the table, so none are written."
            );
        }
    }

    private TestLosses? LossesOf(PlannedTrial trial, CancellationToken cancellation) =>
        ModelsOf(trial, retrain: true, cancellation) is (var trained, HasSubstitute: false)
            ? trained.LossesOf(models.DataOf(trial.DataId), cancellation)
            : null;

    /// <summary>Null if they cannot be had here.</summary>
    private (TrainedModels Models, bool HasSubstitute)? ModelsOf(
        PlannedTrial trial,
        bool retrain,
        CancellationToken cancellation
    )
    {
        var members = trial.Members ?? [trial];
        bool areLoaded = members.All(member => _plugins.AreLoaded(member.Revision));
        if (!areLoaded || !(retrain || members.All(member => models.IsStored(member.Id))))
            return null;
        return TrialExecution.ModelsOf(trial, models, new(), cancellation);
    }
}
