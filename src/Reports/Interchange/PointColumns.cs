using DeepTime.Sweeps.Planning;

namespace DeepTime.Reports.Interchange;

/// <summary>The columns that say which trial a row of a long file is of.</summary>
internal static class PointColumns
{
    /// <summary>Each axis with its column's name. That ends in <c>_axis</c> if the file has such a column.</summary>
    public static List<(string Axis, string Name)> Of(SweepPlan plan, IEnumerable<string> ownColumns)
    {
        string[] axes = [.. plan.WithFold([.. Enumerable.Union(["dataset", "horizon"], plan.Axes)])];
        HashSet<string> own = ["id", .. ownColumns];
        return [.. axes.Select(axis => (axis, own.Contains(axis) ? Renamed(axis) : axis))];

        string Renamed(string name) => own.Contains(name) || axes.Contains(name) ? Renamed($"{name}_axis") : name;
    }

    /// <summary>One for each trial under each of its labels.</summary>
    public static IEnumerable<GridPoint> Points(SweepPlan plan) =>
        plan.Points.Where(point => point.Trial is not null).DistinctBy(point => point.Identity());
}
