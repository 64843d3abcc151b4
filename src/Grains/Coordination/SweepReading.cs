using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Grains.Coordination;

/// <summary>Describes a sweep for the dashboard.</summary>
internal static class SweepReading
{
    private const int MostValues = 12;

    /// <param name="plan">Null if it has not been read.</param>
    public static SweepDetails Of(SweepStatus status, SweepPlan? plan)
    {
        var counts = status.Counts.Where(pair => pair.Value > 0);
        var axes = Enumerable.Union(["dataset", "horizon"], plan?.Axes ?? []);
        return new(status.Id, Units.Word(status.Phase))
        {
            Name = status.Name,
            Owner = status.Owner,
            Trials = counts.ToDictionary(pair => Units.Word(pair.Key), pair => pair.Value),
            TimeLeft = status.DescribeTimeLeft(),
            Settings = plan is null ? null : axes.ToDictionary(axis => axis, axis => ValuesOf(plan, axis)),
            Running = status.Running,
            Waiting = status.Waiting,
            Problems = [.. status.Problems.Select(problem => $"{problem.Label} ({problem.Id}): {problem.Reason}")],
        };
    }

    private static string ValuesOf(SweepPlan plan, string axis)
    {
        var values = plan.Points.Select(point => point[axis]).Where(value => value.Length > 0).Distinct().ToList();
        string more = values.Count > MostValues ? $", and {values.Count - MostValues:N0} more" : "";
        return string.Join(", ", values.Take(MostValues)) + more;
    }
}
