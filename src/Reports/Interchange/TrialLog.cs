using DeepTime.Engine.Training;
using DeepTime.Reports.Pages;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Reports.Interchange;

/// <summary>All that an experiment tracker is told of one trial. It has only finite numbers.</summary>
/// <param name="Settings">Every one that applies, with the defaults.</param>
/// <param name="Labels">Its entry in each group of the grid.</param>
/// <param name="IsChosen">Whether a table shows it.</param>
/// <param name="Curves">By name, a value for each epoch; null where there is none.</param>
/// <param name="Errors">Under their names in <c>trials.csv</c>. Empty unless it succeeded.</param>
/// <param name="Seconds">Its slot time.</param>
public sealed record TrialLog(
    string Id,
    string Label,
    TrialState State,
    IReadOnlyDictionary<string, string> Settings,
    IReadOnlyDictionary<string, string> Labels,
    bool IsChosen,
    IReadOnlyDictionary<string, double?[]> Curves,
    IReadOnlyDictionary<string, double> Errors,
    DateTimeOffset Started,
    double Seconds
)
{
    private static readonly string[] Metrics = ["mse", "mae", "rmse", "mase", "smape"];

    /// <summary>Why it failed or diverged.</summary>
    public string? Reason { get; init; }

    /// <summary>The grid's trials that have been started.</summary>
    public static List<TrialLog> Of(SweepResults results)
    {
        var plan = results.Plan;
        var labels = new TrialLabels(plan);
        var chosen = results.Selected.ToHashSet();
        string[] groups = [.. plan.Axes.Where(axis => axis != "fold" && !plan.IsSetting(axis))];
        var started = plan.DistinctPoints()
            .Where(point => point.Trial is { } id && results.Trials[id].Attempts.Count > 0);
        return [.. started.Select(point => LogOf(point, results.Trials[point.Trial!]))];

        TrialLog LogOf(GridPoint point, TrialReport trial) =>
            new(
                trial.Trial.Id,
                labels.Of(point),
                trial.State,
                SettingsOf(plan, point, trial, groups),
                point.Values.Where(pair => groups.Contains(pair.Key)).ToDictionary(),
                chosen.Contains(trial.Trial.Id),
                CurvesOf(trial.Epochs),
                trial.Scores is { } scores ? ErrorsOf(scores) : [],
                trial.Attempts[0].Started,
                trial.Seconds
            )
            {
                Reason = trial.Reason,
            };
    }

    private static Dictionary<string, string> SettingsOf(
        SweepPlan plan,
        GridPoint point,
        TrialReport trial,
        string[] groups
    )
    {
        // The point adds what the sweep turns into settings, such as the dataset and mu.
        var settings = point.Values.Where(pair => !groups.Contains(pair.Key)).ToDictionary();
        foreach (var setting in ShownSetting.Of(trial.Trial.Settings, plan.Models))
        {
            if (setting.Value is { } value)
                settings[setting.Name] = value;
        }
        return settings;
    }

    private static Dictionary<string, double?[]> CurvesOf(IReadOnlyList<EpochRecord> epochs)
    {
        var curves = CurveCsv.Values.Select(each => (each.Key, epochs.Select(each.Value).Select(Finite).ToArray()));
        return curves.Where(curve => curve.Item2.Any(value => value is not null)).ToDictionary();
    }

    private static Dictionary<string, double> ErrorsOf(Scores scores)
    {
        Dictionary<string, double> errors = [];
        foreach (string metric in Metrics)
        {
            if (Finite(CellResult.Metric(scores, $"val_{metric}")) is { } validation)
                errors[$"val_{metric}"] = validation;
            if (Finite(CellResult.Metric(scores, metric)) is { } test)
                errors[$"test_{metric}"] = test;
        }
        return errors;
    }

    private static double? Finite(double? value) => value is { } known && double.IsFinite(known) ? known : null;
}
