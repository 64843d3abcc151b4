using DeepTime.Coordinator.Api;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using DeepTime.Silo.Running;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;

namespace DeepTime.Coordinator.FrontEnd;

/// <summary>Uses finished trials' models on the front end's own CPU. Call it through <see cref="Compute"/>.</summary>
internal sealed class ModelService(DataCache data, StoredModels models)
{
    private const string SubstituteNotice =
        "The model had been freed, and came out differently when it was trained again, as it does on another device or "
        + "revision. The file has its own scores, which are not the table's.";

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
        if (!Plugins.AreLoaded(trial.Revision) || !(retrain || members.TrueForAll(models.IsStored)))
            return [];
        return models.LoadOrTrain(trial, new(), cancellation).Models.Samples(data.Get(trial.DataId), count);
    }

    /// <summary>A row's combination if its table has one, and otherwise the cell that validation chooses.</summary>
    public ExportedModel Export(SweepResults results, ExportRequest request, CancellationToken cancellation)
    {
        var row = CellPicker.Row(results, request.Only);
        var combined = CombinedResult.Of(results, results.Plan.Tables[0], row);
        if (row.Count > 1 && combined.Report?.Scores is not null)
            return ExportCombination(results, row, combined, cancellation);

        var cell = CellPicker.Pick(results, request.Only);
        var seeds = request.Ensemble ? cell.Seeds : [cell.Seeds.MinBy(trial => trial.Scores!.ValidationMse)!];
        var (model, notice) = Pack(
            results,
            cell,
            MeanOf(seeds),
            seeds is [var only] ? only.Scores : null,
            cancellation
        );

        var table = results.Plan.Tables[0];
        string label = cell.Point.Describe(table.Columns.Union(table.Rows).Union(results.Plan.Select));
        if (seeds.Count > 1)
            label += $", the mean of {seeds.Count} seeds";
        else if (cell.Seeds.Count > 1)
            label += $", seed {model.Settings.Seed}";
        return new(label, model.ToBytes(), RepeatTestMse(results, cell, model)) { Notice = notice };
    }

    private static PlannedTrial MeanOf(IReadOnlyList<TrialReport> seeds) =>
        seeds[0].Trial with
        {
            Members = [.. seeds.Select(seed => seed.Trial)],
        };

    private static double? RepeatTestMse(SweepResults results, CellResult cell, Forecaster model)
    {
        var repeat = model.Settings with { Model = "repeat" };
        var info = results.Plan.DataOf(cell.Point);
        return results.Trials.GetValueOrDefault(repeat.Resolve(info.Shape).TrialId(info.Id!))?.Scores?.TestMse;
    }

    private ExportedModel ExportCombination(
        SweepResults results,
        List<CellResult> row,
        CombinedResult combined,
        CancellationToken cancellation
    )
    {
        var report = combined.Report!;
        var first = combined.Members[0];
        var (model, notice) = Pack(results, first, report.Trial, report.Scores, cancellation);

        // An ONNX graph can hold only a matrix, so the row's best one goes along.
        foreach (var cell in row.Where(cell => cell.IsWhole).OrderBy(cell => cell.Metric("val_mse")!.Mean))
        {
            if (model.HasOnnx)
                break;
            var (member, _) = Pack(
                results,
                cell,
                MeanOf(cell.Seeds),
                cell.Seeds is [var only] ? only.Scores : null,
                cancellation
            );
            if (member.HasOnnx)
                model = model.WithOnnxMember(member, TitleOf(cell));
        }

        List<BacktestRow> backtests = [];
        if (model.IsPanel)
            backtests = [new("Combined", Backtest(report.Trial), IsCombined: null), .. row.Select(RowOf)];
        string label = $"the mean of {string.Join(", ", combined.Members.Select(TitleOf))}";
        return new(label, model.ToBytes(), RepeatTestMse(results, first, model))
        {
            Notice = notice,
            Backtests = backtests,
        };

        string TitleOf(CellResult cell) => cell.Point.Describe(results.Plan.Tables[0].Columns);

        BacktestErrors Backtest(PlannedTrial trial) =>
            models.LoadOrTrain(trial, new(), cancellation).Models.Backtest(data.Get(trial.DataId));

        BacktestRow RowOf(CellResult cell)
        {
            bool isCandidate = results.Plan.Tables[0].Combines(cell.Point);
            return new(
                TitleOf(cell),
                cell.IsWhole ? Backtest(MeanOf(cell.Seeds)) : null,
                isCandidate ? combined.Members.Contains(cell) : null
            );
        }
    }

    /// <param name="scores">The trial's, if they are known.</param>
    private (Forecaster Model, string? Notice) Pack(
        SweepResults results,
        CellResult cell,
        PlannedTrial trial,
        Scores? scores,
        CancellationToken cancellation
    )
    {
        Plugins.Require(trial.Revision, "to export this model");
        var info = results.Plan.DataOf(cell.Point);
        var (trained, hasSubstitute) = models.LoadOrTrain(trial, new(), cancellation);
        var model = Forecaster.From(
            trained,
            data.Get(trial.DataId),
            info.Columns,
            info.Step,
            hasSubstitute ? null : scores,
            cancellation
        );
        return (model.WithCovariates(info.Covariates), hasSubstitute ? SubstituteNotice : null);
    }
}
