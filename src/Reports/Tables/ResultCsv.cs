using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Syntax;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Reports.Tables;

/// <summary>
/// <c>summary.csv</c>, <c>trials.csv</c> and <c>significance.csv</c>. Users script against the columns: new ones go at
/// the end.
/// </summary>
public static class ResultCsv
{
    /// <summary>The errors of <c>trials.csv</c> that came after its first columns, with their metrics.</summary>
    private static readonly OrderedDictionary<string, string> LaterErrors = new()
    {
        ["val_mae"] = "val_mae",
        ["val_rmse"] = "val_rmse",
        ["val_mase"] = "val_mase",
        ["val_smape"] = "val_smape",
        ["test_rmse"] = "rmse",
        ["test_mase"] = "mase",
        ["test_smape"] = "smape",
    };

    public static string Summary(SweepResults results)
    {
        var table = results.Plan.Tables[0];
        string[] selected = [.. results.Plan.Select.Except(table.Keys)];
        string[] metrics = [.. Enumerable.Union(["mse", "mae"], table.Metrics)];
        string[] ensembled = table.Ensemble ? metrics : [];
        string[] combined = table.Combine is null ? [] : metrics;
        bool hasFolds = results.Plan.HasFolds;
        var rowKeys = results.Plan.WithFold(table.Rows);
        var cells = FoldedCell.Of(results, table);
        var combinations = cells
            .SelectMany(cell => cell.Folds)
            .GroupBy(cell => cell.Point.Key(rowKeys))
            .ToDictionary(row => row.Key, row => CombinedResult.Of(results, table, [.. row]));
        var goal = results.Plan.Objective;
        string[] objective = goal == Objective.Mse ? [] : [$"val_{Units.Word(goal)}"];
        object?[] header =
        [
            .. table.Keys,
            .. selected,
            "n",
            "val_mse",
            .. metrics.SelectMany(metric => new[] { $"{metric}_mean", $"{metric}_sd" }),
            .. ensembled.Select(metric => $"ensemble_{metric}"),
            "notes",
            .. combined.Select(metric => $"combined_{metric}"),
            .. objective,
            .. hasFolds ? ["folds"] : Array.Empty<string>(),
        ];
        return Csv.Write([header, .. cells.Select(Row)]);

        IEnumerable<object?> Row(FoldedCell cell) =>
            [
                .. table.Keys.Select(key => cell.Point[key]),
                .. selected.Select(key => cell.Choice(point => point[key])),
                cell.Expected > 1 ? cell.Folds.Count(fold => fold.Chosen is not null) : cell.Folds[0].Seeds.Count,
                cell.Metric("val_mse")?.Mean,
                .. metrics.Select(cell.Metric).SelectMany(estimate => new[] { estimate?.Mean, estimate?.Sd }),
                .. ensembled.Select(metric => Mean(cell, fold => Metric(fold.Ensemble, metric))),
                cell.HasResult ? string.Join(' ', cell.Caveats(table.Keys)) : cell.Absence,
                .. combined.Select(metric => Mean(cell, fold => combinations[fold.Point.Key(rowKeys)].Metric(metric))),
                .. objective.Select(metric => cell.Metric(metric)?.Mean),
                .. hasFolds ? [cell.Expected] : Array.Empty<int>(),
            ];

        static double? Mean(FoldedCell cell, Func<CellResult, double?> value)
        {
            var values = cell.Folds.Select(value).ToList();
            return values.Contains(null) || !cell.HasEveryFold ? null : values.Average();
        }
    }

    public static string Trials(SweepResults results)
    {
        // The device axis is left to the column of that name, which says where the trial ran.
        string[] axes = [.. Enumerable.Union(["dataset", "horizon"], results.Plan.Axes).Except(["device"])];
        string[] fold = [.. results.Plan.WithFold(axes).Except(axes)];
        bool hasPython = results.Trials.Values.Any(trial => trial.Trial.Runtime == Runtime.Python);
        return Csv.Write([
            [
                "id",
                .. axes,
                "state",
                "val_mse",
                "test_mse",
                "test_mae",
                "test_windows",
                "epochs_run",
                "attempts",
                "resumed_from_step",
                "silo",
                "device",
                "seconds",
                "steps",
                "reason",
                .. LaterErrors.Keys,
                .. fold,
                .. hasPython ? ["python_version", "torch_version"] : Array.Empty<string>(),
            ],
            .. results
                .Plan.DistinctPoints()
                .Select(point => Row(point, point.Trial is null ? null : results.Trials[point.Trial])),
        ]);

        IEnumerable<object?> Row(GridPoint point, TrialReport? trial)
        {
            var last = trial?.Attempts is [.., var attempt] ? attempt : null;
            return
            [
                point.Trial,
                .. axes.Select(axis => point[axis]),
                (trial?.State ?? TrialState.Skipped).ToString().ToLowerInvariant(),
                trial?.Scores?.ValidationMse,
                trial?.Scores?.TestMse,
                trial?.Scores?.TestMae,
                trial?.Scores?.TestWindows,
                trial?.Epochs.Count ?? 0,
                trial?.Attempts.Count ?? 0,
                last?.ResumedFromStep ?? 0,
                last?.Silo,
                last?.Device,
                trial?.Seconds ?? 0,
                trial?.Steps ?? 0,
                trial?.Reason ?? point.SkipReason,
                .. LaterErrors.Values.Select(metric => Metric(trial, metric)),
                .. fold.Select(axis => point[axis]),
                .. hasPython ? [trial?.Python?.Python, trial?.Python?.Torch] : Array.Empty<string?>(),
            ];
        }
    }

    /// <summary>A row for each test behind the marks of the tables that have <c>significance</c>.</summary>
    public static string Tests(SweepResults results, LossSource losses)
    {
        object[] header = ["table", "comparison", "metric", "method", "best", "n", "statistic", "df", "p", "p_holm"];
        var rows =
            from table in results.Plan.Tables.Where(table => table.Significance)
            from comparison in new Comparisons(results, table).All
            from metric in table.Metrics
            from each in Significance.Of(comparison, metric, losses)
            select new object?[]
            {
                table.Stem,
                comparison.Title,
                metric,
                each.Entry.Method,
                each.Best.Method,
                each.Pairs,
                each.Test?.Statistic,
                each.Test?.DegreesOfFreedom,
                each.Test?.P,
                each.CorrectedP,
            };
        return Csv.Write([header, .. rows]);
    }

    private static double? Metric(TrialReport? trial, string metric) =>
        trial?.Scores is { } scores ? CellResult.Metric(scores, metric) : null;
}
