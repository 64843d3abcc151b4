namespace DeepTime.Sweeps.Planning;

/// <summary>Names a sweep's trials for people, by their values on the axes that vary.</summary>
public sealed class TrialLabels
{
    private readonly Dictionary<string, GridPoint> _points;
    private readonly string[] _axes;
    private readonly SweepPlan _plan;

    public TrialLabels(SweepPlan plan)
    {
        _plan = plan;
        _points = plan.DistinctPoints().Where(point => point.Trial is not null).ToDictionary(point => point.Trial!);

        // A setting that the groups' labels already settle would only repeat them.
        string[] groups = [.. plan.Axes.Where(axis => !plan.IsSetting(axis))];
        var byLabels = plan.Points.ToLookup(point => point.Key(groups)).Select(points => points.ToList()).ToList();
        _axes =
        [
            .. plan.WithFold(plan.Axes).Where(axis =>
                groups.Contains(axis)
                || axis is "dataset" or "horizon"
                || byLabels.Any(points => points.Any(point => point[axis] != points[0][axis]))
            ),
        ];
    }

    public string Of(GridPoint point) => Of(point, _axes);

    public string WithoutSeed(GridPoint point) => Of(point, _axes.Except(["seed"]));

    public string Of(PlannedTrial trial) =>
        trial switch
        {
            { Part: { } part } => $"{Of(_points[trial.Whole!])}, part {part.Index + 1} of {part.Count}",
            { SeedCounts: not null, Members: [var first, ..] } =>
                $"combination for {_points[first.Id].Describe(_plan.WithFold(["dataset", "horizon"]))}",
            { Members: [var first, ..] } => $"ensemble of {WithoutSeed(_points[first.Id])}",
            _ => Of(_points[trial.Id]),
        };

    private static string Of(GridPoint point, IEnumerable<string> axes) =>
        point.Describe(axes) is { Length: > 0 } label ? label : point.Describe(["dataset", "horizon"]);
}
