using DeepTime.Sweeps.Planning;

namespace DeepTime.Reports.Tables;

/// <summary>The values that are forecast. Only errors on the same ones can be compared.</summary>
/// <param name="Fold">0 unless the table shows each fold by itself.</param>
internal sealed record Problem(string Dataset, int Channels, string Horizon, string Holdout, int Fold)
{
    public static Problem Of(SweepPlan plan, TableSpec table, GridPoint point) =>
        new(
            point.Data.Name,
            plan.DataOf(point).Shape.Channels,
            point["horizon"],
            point.IsSetting("holdout") ? point["holdout"] : "",
            table.Keys.Contains("fold") ? point.Data.Fold : 0
        );
}
