using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;

namespace DeepTime.Forecasting.Trials;

/// <summary>Packs what validation chose in one row of a sweep as a model's file. It blocks.</summary>
internal sealed class ModelExporter(SweepResults results, ITrialStore store, CancellationToken cancellation)
{
    private const string SubstituteNotice =
        "The model had been freed, and came out differently when it was trained again, as it does on another device or "
        + "revision. The file has its own scores, which are not the table's.";

    /// <summary>Sees each trial before its model is packed, and throws if that cannot be done here.</summary>
    public Action<PlannedTrial>? Check { get; init; }

    private TableSpec Table => results.Plan.Tables[0];

    /// <summary>A row's combination if its table has one, and otherwise the cell that validation chooses.</summary>
    public ExportedModel Export(ExportRequest request)
    {
        var row = CellPicker.Row(results, request.Only);
        var combined = CombinedResult.Of(results, Table, row);
        if (row.Count > 1 && combined.Report?.Scores is not null)
            return ExportCombination(row, combined);

        var cell = CellPicker.Pick(results, request.Only);
        var seeds = request.Ensemble ? cell.Seeds : [cell.BestSeed];
        var (model, notice) = PackMean(cell, seeds);

        var keys = results.Plan.WithFold([.. Table.Columns, .. Table.Rows]);
        string label = cell.Point.Describe(keys.Union(results.Plan.Select));
        if (seeds.Count > 1)
            label += $", the mean of {seeds.Count} seeds";
        else if (cell.Seeds.Count > 1)
            label += $", seed {model.Settings.Seed}";
        return new(label, model.ToBytes(), RepeatTestMse(cell, model)) { Notice = notice };
    }

    private static PlannedTrial MeanOf(IReadOnlyList<TrialReport> seeds) =>
        seeds[0].Trial with
        {
            Members = [.. seeds.Select(seed => seed.Trial)],
        };

    private ExportedModel ExportCombination(List<CellResult> row, CombinedResult combined)
    {
        var report = combined.Report!;
        var first = combined.Members[0];
        var (model, notice) = Pack(first, report.Trial, report.Scores);
        model = WithOnnx(model, row);

        List<BacktestRow> backtests = [];
        if (model.IsPanel)
        {
            backtests.Add(new("Combined", Backtest(report.Trial), IsCombined: null));
            backtests.AddRange(row.Select(cell => BacktestRowOf(cell, combined)));
        }
        string label = $"the mean of {string.Join(", ", combined.Members.Select(TitleOf))}";
        return new(label, model.ToBytes(), RepeatTestMse(first, model)) { Notice = notice, Backtests = backtests };
    }

    /// <summary>An ONNX graph can hold only a matrix, so the row's best one goes along.</summary>
    private Forecaster WithOnnx(Forecaster combination, List<CellResult> row)
    {
        if (combination.HasOnnx)
            return combination;
        foreach (var cell in row.Where(cell => cell.IsWhole).OrderBy(cell => cell.Loss!.Mean))
        {
            var member = PackMean(cell, cell.Seeds).Model;
            if (member.HasOnnx)
                return combination.WithOnnxMember(member, TitleOf(cell));
        }
        return combination;
    }

    private BacktestRow BacktestRowOf(CellResult cell, CombinedResult combined)
    {
        var errors = cell.IsWhole ? Backtest(MeanOf(cell.Seeds)) : null;
        bool isCandidate = Table.Combines(cell.Point);
        return new(TitleOf(cell), errors, isCandidate ? combined.Members.Contains(cell) : null);
    }

    private BacktestErrors Backtest(PlannedTrial trial) =>
        TrialExecution.ModelsOf(trial, store, new(), cancellation).Models.Backtest(store.DataOf(trial.DataId));

    private string TitleOf(CellResult cell) => cell.Point.Describe(Table.Columns);

    private double? RepeatTestMse(CellResult cell, Forecaster model)
    {
        var repeat = model.Settings with { Model = "repeat" };
        var info = results.Plan.DataOf(cell.Point);
        return results.Trials.GetValueOrDefault(repeat.Resolve(info.Shape).TrialId(info.Id!))?.Scores?.TestMse;
    }

    private (Forecaster Model, string? Notice) PackMean(CellResult cell, IReadOnlyList<TrialReport> seeds) =>
        Pack(cell, MeanOf(seeds), seeds is [var only] ? only.Scores : null);

    /// <param name="scores">The trial's, if they are known.</param>
    private (Forecaster Model, string? Notice) Pack(CellResult cell, PlannedTrial trial, Scores? scores)
    {
        Check?.Invoke(trial);
        var info = results.Plan.DataOf(cell.Point);
        var (trained, hasSubstitute) = TrialExecution.ModelsOf(trial, store, new(), cancellation);
        var model = Forecaster.From(
            trained,
            store.DataOf(trial.DataId),
            info.Columns,
            info.Step,
            hasSubstitute ? null : scores,
            cancellation
        );
        return (model.WithCovariates(info.Covariates), hasSubstitute ? SubstituteNotice : null);
    }
}
