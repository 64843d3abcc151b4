using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Reports.Tables;

/// <summary>
/// <c>summary.csv</c> and <c>trials.csv</c>. Users script against the columns: new ones go at the end.
/// </summary>
public static class ResultCsv
{
    public static string Summary(SweepResults results)
    {
        var table = results.Plan.Tables[0];
        string[] selected = [.. results.Plan.Select.Except(table.Keys)];
        string[] metrics = [.. Enumerable.Union(["mse", "mae"], table.Metrics)];
        string[] ensembled = table.Ensemble ? metrics : [];
        string[] combined = table.Combine is null ? [] : metrics;
        var cells = results.Cells(table);
        var combinations = cells
            .GroupBy(cell => cell.Point.Key(table.Rows))
            .ToDictionary(row => row.Key, row => CombinedResult.Of(results, table, [.. row]));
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
        ];
        return Csv.Write([header, .. cells.Select(Row)]);

        IEnumerable<object?> Row(CellResult cell) =>
            [
                .. table.Keys.Select(key => cell.Point[key]),
                .. selected.Select(key => cell.Chosen?.Point[key]),
                cell.Seeds.Count,
                cell.Metric("val_mse")?.Mean,
                .. metrics.Select(cell.Metric).SelectMany(estimate => new[] { estimate?.Mean, estimate?.Sd }),
                .. ensembled.Select(metric =>
                    cell.Ensemble?.Scores is { } scores ? CellResult.Metric(scores, metric) : null
                ),
                cell.Chosen is null ? cell.Absence : string.Join(' ', cell.Caveats(table.Keys)),
                .. combined.Select(combinations[cell.Point.Key(table.Rows)].Metric),
            ];
    }

    public static string Trials(SweepResults results)
    {
        // The device axis is left to the column of that name, which says where the trial ran.
        string[] axes = [.. Enumerable.Union(["dataset", "horizon"], results.Plan.Axes).Except(["device"])];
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
            ];
        }
    }
}
