using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Tests.Support;

/// <summary>Runs a sweep's decisions to their end, on made-up losses.</summary>
internal static class GeneratedSearch
{
    /// <param name="loss">A trial has this in each of its three epochs.</param>
    public static SweepTracker Run(SweepPlan plan, Func<TrialSettings, double> loss)
    {
        var tracker = new SweepTracker(plan);
        var planner = new Lazy<RoundPlanner>(() => RoundPlanner.For(plan));
        while (!tracker.IsDone)
        {
            var wanted = tracker.TakeNewWork();
            Assert.True(wanted.Count > 0 || tracker.Request is not null, "The sweep waits, and for nothing.");
            foreach (var work in wanted)
            {
                double value = loss(CanonicalSettings.Parse(work.Trial.Settings));
                tracker.Record(work.Trial.Id, new(TrialState.Succeeded, [value, value, value], value));
            }
            if (tracker.Request is { } request)
                tracker.Add(planner.Value.Plan(request));
        }
        return tracker;
    }

    /// <summary>A setting's values in the order in which they were tried.</summary>
    public static List<string> Tried(this SweepPlan plan, string setting, Func<GridPoint, bool> where = null) =>
        [.. plan.Points.Where(where ?? (_ => true)).Select(point => point[setting]).Distinct()];
}
