using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Models;
using DeepTime.Engine.Training;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Tests.Support;

/// <summary>Plans and made-up results, from the catalogue's shapes alone.</summary>
internal static class Plans
{
    public static SweepPlan Of(string yaml, string[] only = null, string[] set = null, long memory = long.MaxValue)
    {
        var file = new SweepFile(new("sweep.yaml", yaml) { Only = only ?? [], Set = set ?? [] }, ModelCatalog.Current);
        return Planner.Plan(file, [.. file.DataNeeded.Select(Info).Select(AsDeclared)], memory);

        DataInfo AsDeclared(DataInfo info)
        {
            bool isPanel = file.Datasets.Any(own => own.Name == info.Key.Name && own.IsPanel);
            var shape = info.Shape with { Split = file.SplitOf(info.Key, info.Shape.Split) };
            return info with { Shape = isPanel ? GeneratedPanel.Of(5).ToDataset().Shape : shape };
        }
    }

    /// <param name="outcome">A point's validation and test MSE, or null if it diverged.</param>
    public static SweepResults Results(SweepPlan plan, Func<GridPoint, (double Validation, double Test)?> outcome)
    {
        return new(plan, plan.Trials.ToDictionary(trial => trial.Id, trial => Report(trial)));

        TrialReport Report(PlannedTrial trial)
        {
            var first = plan.Points.First(point => point.Trial == trial.Id);
            if (outcome(first) is not { } errors)
                return new(trial, TrialState.Diverged, "The training loss is not finite.", null, [], 0, []);

            var scores = new Scores(errors.Validation, errors.Test, errors.Test / 2, 1, 10);
            return new(trial, TrialState.Succeeded, null, scores, [], 0, []);
        }
    }

    private static DataInfo Info(DataKey key)
    {
        var shape = Benchmark.Named(key.Name)?.Shape
            ?? GeneratedData.Named(key.Name)?.Generate().Dataset.Shape
            ?? Benchmark.Named("ILI").Shape;
        var origin = Benchmark.Named(key.Name) is null ? DataOrigin.File : DataOrigin.Benchmark;
        return new(key, origin, key.Univariate ? shape with { Channels = 1 } : shape, $"{key}");
    }
}
