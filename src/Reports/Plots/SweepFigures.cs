using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using DeepTime.Reports.Statistics;
using DeepTime.Reports.Tables;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;

namespace DeepTime.Reports.Plots;

/// <summary>The plots that can be made of a sweep's results.</summary>
public static class SweepFigures
{
    /// <summary>Beyond these a figure cannot be read; the tables and CSV files have everything.</summary>
    public const int MostPanels = 24;
    public const int MostLines = 16;

    /// <summary>
    /// An error against an axis: a panel for each dataset, a line for each combination of the table's other axes.
    /// </summary>
    public static Figure Errors(SweepResults results, PlotSpec spec)
    {
        var plan = results.Plan;
        var table = plan.Tables[0];
        bool windows = spec.X == PlotSpec.TrainWindows;
        string axis = windows ? "train_fraction" : spec.X!;
        var cells = FoldedCell
            .Of(results, table, [.. table.Keys.Union(["dataset", axis])])
            .FindAll(cell => cell.Metric(spec.Y) is not null && X(cell) is { } x && (x > 0 || !spec.LogX));
        string[] lineKeys =
        [
            .. table.Keys.Except(["dataset", axis]).Where(key => cells.DistinctBy(cell => cell.Point[key]).Count() > 1),
        ];

        // Lines that share a horizon share a scale.
        string[] panelKeys = lineKeys.Length > 1 && lineKeys.Contains("horizon") ? ["dataset", "horizon"] : ["dataset"];
        lineKeys = [.. lineKeys.Except(panelKeys)];
        return new([
            .. cells
                .GroupBy(cell => cell.Point.Describe(panelKeys))
                .Take(MostPanels)
                .Select(panel => new Panel(
                    panel.Key,
                    windows ? "training windows" : axis,
                    MetricTitle(spec.Y),
                    [
                        .. panel
                            .GroupBy(cell => cell.Point.Describe(lineKeys))
                            .Take(MostLines)
                            .Select(line => Line(line.Key, [.. line.OrderBy(X)])),
                    ]
                )
                {
                    LogX = spec.LogX,
                }),
        ]);

        double? X(FoldedCell cell) =>
            windows
                ? TrialWindows
                    .Of(plan.DataOf(cell.Point).Shape, SettingsOf(cell.Folds[^1]))
                    .Train.Count
                : ValueRule.ParseNumber(cell.Point[axis].Trim('[', ']'));

        TrialSettings SettingsOf(CellResult cell) => plan.Models.ParseSettings(cell.Seeds[0].Trial.Settings);

        Curve Line(string label, List<FoldedCell> points)
        {
            var errors = points.ConvertAll(cell => cell.Metric(spec.Y)!);
            return new(label, [.. points.Select(cell => X(cell)!.Value)], Shifted(0), Shifted(-1), Shifted(+1))
            {
                Markers = true,
            };

            double[] Shifted(int sds) => [.. errors.Select(error => error.Mean + sds * (error.Sd ?? 0))];
        }
    }

    /// <summary>The critical-difference diagram of the main table's methods.</summary>
    public static Figure Ranks(SweepResults results, PlotSpec spec)
    {
        if (Ranking.Of(new(results, results.Plan.Tables[0]), spec.Y) is not { } ranking)
            return Figure.Of(new(Ranking.None, "", "", []) { IsWide = true });
        var test = ranking.Test;
        var methods = ranking.Methods.Zip(test.MeanRanks).OrderBy(method => method.Second);
        string over = Units.Count(test.Problems, "comparison");
        string title = $"Mean rank by {MetricTitle(spec.Y)} over {over}: {ranking.Outcome()}";
        var diagram = new RankDiagram([.. methods], test.CriticalDifference, AnyDiffer: test.P < Friedman.Level);
        return Figure.Of(new(title, "", "", []) { Ranks = diagram });
    }

    public static Panel Learning(string title, IReadOnlyList<EpochRecord> epochs) =>
        new(
            title,
            "epoch",
            "MSE",
            [
                ByEpoch("training", epochs, epoch => epoch.TrainLoss),
                ByEpoch("validation", epochs, epoch => epoch.ValidationMse),
            ]
        );

    public static IEnumerable<Panel> Compared(IReadOnlyList<EpochRecord> a, IReadOnlyList<EpochRecord> b)
    {
        yield return Of("Validation", "MSE", epoch => epoch.ValidationMse);
        yield return Of("Training", "loss", epoch => epoch.TrainLoss);

        Panel Of(string title, string label, Func<EpochRecord, double> value) =>
            new(title, "epoch", label, [ByEpoch("A", a, value), ByEpoch("B", b, value)]);
    }

    public static Panel Penalty(IReadOnlyList<EpochRecord> epochs) =>
        new("Ridge penalty", "epoch", "softplus(λ)", [ByEpoch("", epochs, epoch => epoch.Penalty ?? double.NaN)]);

    public static Panel Forecast(string title, string channel, ForecastSample sample) =>
        Forecasts(title, channel, [("forecast", sample)]);

    /// <summary>Several models' forecasts of one window, over each other and the truth.</summary>
    public static Panel Forecasts(string title, string channel, IReadOnlyList<(string Name, ForecastSample Sample)> all)
    {
        var longest = all.Select(each => each.Sample).MaxBy(sample => sample.Lookback)!;
        int shown = Math.Min(longest.Lookback, 3 * longest.Forecast.Length);
        var truth = From(-shown, "truth", longest.Truth[(longest.Lookback - shown)..]) with { Muted = true };
        var forecasts = all.Select(each => From(0, each.Name, each.Sample.Forecast));
        return new(title, "steps from the forecast's start", channel, [truth, .. forecasts]);

        static Curve From(int step, string label, double[] values) =>
            new(label, [.. Enumerable.Range(step, values.Length).Select(each => (double)each)], values);
    }

    private static string MetricTitle(string metric) =>
        metric == "val_mse" ? "validation MSE" : $"test {metric.ToUpperInvariant()}";

    private static Curve ByEpoch(string label, IReadOnlyList<EpochRecord> epochs, Func<EpochRecord, double> value) =>
        new(label, [.. Enumerable.Range(1, epochs.Count).Select(epoch => (double)epoch)], [.. epochs.Select(value)])
        {
            Markers = epochs.Count <= 6,
        };
}
