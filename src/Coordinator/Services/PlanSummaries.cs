using DeepTime.Coordinator.Api;
using DeepTime.Engine.Costs;
using DeepTime.Grains.Coordination;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Coordinator.Services;

/// <summary>Adds up a plan's estimates for <c>plan</c>.</summary>
internal static class PlanSummaries
{
    private const int MostShapes = 200;

    /// <param name="slowdown">How many times as long as estimated a trial takes on the processors at hand.</param>
    public static PlanSummary Of(SweepPlan plan, Func<string, bool> isDone, int slots, double slowdown)
    {
        var trials = plan.Trials.ToDictionary(trial => trial.Id);
        var left = plan
            .Trials.Where(trial => !isDone(trial.Id))
            .Select(trial => trial.Cost.Seconds)
            .DefaultIfEmpty()
            .ToList();
        var unproposed = plan.Unproposed().ToList();
        double seconds = left.Sum() + unproposed.Sum(guess => guess.Times * guess.Like.Cost.Seconds);
        var labels = new TrialLabels(plan);
        var shapes = plan
            .Points.Where(point => point.Trial is not null)
            .DistinctBy(point => point.Trial)
            .GroupBy(labels.WithoutSeed, point => WholeCost(trials[point.Trial!]))
            .Select(shape => new PlannedShape(
                shape.Key,
                shape.Count(),
                slowdown * shape.First().EpochSeconds,
                slowdown * shape.First().Seconds,
                shape.First().Bytes
            ));
        return new(
            plan.Id,
            plan.Name,
            plan.Trials.Count + (int)Math.Round(unproposed.Sum(guess => guess.Times)),
            plan.Trials.Count(trial => isDone(trial.Id)),
            plan.Points.Count(point => point.Trial is null),
            [.. plan.Points.Select(point => point.SkipReason).OfType<string>().Distinct().Take(SweepStatus.MostListed)],
            [.. plan.Data.Where(data => data is { Id: null, Missing: false }).Select(data => data.Key.Name).Distinct()],
            slowdown * seconds,
            slots,
            slowdown * Math.Max(left.Max(), seconds / slots),
            plan.Trials.Max(trial => trial.Cost.Bytes),
            [.. shapes.OrderByDescending(shape => shape.TrialSeconds).Take(MostShapes)]
        )
        {
            Warnings = plan.Warnings,
            Reused = (plan.Rounds ?? []).Sum(round => round.Samples.Count(sample => sample.IsReused)),
        };

        Cost WholeCost(PlannedTrial trial) =>
            trial.Cost with
            {
                Seconds = trial.Cost.Seconds + (trial.Parts ?? []).Sum(part => trials[part].Cost.Seconds),
            };
    }
}
