using DeepTime.Engine;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Results;

/// <summary>Picks the one model of a sweep that <c>export --only</c> means.</summary>
public static class CellPicker
{
    private const int MostListed = 20;

    /// <summary>Among a row's columns, validation chooses. Among rows, the user must.</summary>
    public static CellResult Pick(SweepResults results, IReadOnlyList<string> only)
    {
        var cells = Row(results, only);
        return CellResult.Best(cells)
            ?? throw new InputException($"That cell of {results.Plan.Name} has no model: it is {cells[0].Absence}.");
    }

    /// <summary>The cells that the filters leave, which must all be in one row.</summary>
    public static List<CellResult> Row(SweepResults results, IReadOnlyList<string> only)
    {
        var plan = results.Plan;
        var points = plan.Points;
        foreach (string option in only)
            points = Filter(plan, points, SweepFile.Assignment("--only", option, values => $"[{values}]"));

        // The main table's own filter holds unless it leaves nothing. Then the axes that it filtered by tell cells
        // apart.
        var table = plan.Tables[0];
        if (!points.Any(table.Shows))
        {
            string[] rows = [.. table.Rows.Union(table.Only.Keys)];
            table = new("", rows, [.. plan.Axes.Except([.. rows, .. plan.Select, "seed"])]);
        }

        var cells = (results with { Plan = plan with { Points = points } }).Cells(table);
        var open = table
            .Rows.Union(["dataset", "horizon"])
            .Where(axis => cells.DistinctBy(cell => cell.Point[axis]).Count() > 1)
            .ToList();
        if (open.Count > 0)
        {
            string example = string.Join(' ', open.Select(axis => $"--only {axis}={cells[0].Point[axis]}"));
            throw new InputException(
                $"The sweep {plan.Name} has a model for each {string.Join(" and ", open)}. Pick one, such as {example}."
            );
        }

        // The latest fold has been trained on the most rows.
        int latest = cells.Max(cell => cell.Point.Data.Fold);
        cells.RemoveAll(cell => cell.Point.Data.Fold != latest);
        if (cells.DistinctBy(cell => cell.Point.Data).Count() > 1)
        {
            throw new InputException(
                $"The sweep {plan.Name} has a model for each value of features. "
                    + "Pick one, such as --only features=multivariate."
            );
        }
        return cells;
    }

    private static List<GridPoint> Filter(SweepPlan plan, IReadOnlyList<GridPoint> points, Entry filter)
    {
        string[] present = [.. points.Select(point => point[filter.Name]).Where(value => value.Length > 0).Distinct()];
        if (present.Length == 0)
        {
            var axes = points.SelectMany(point => point.Values.Keys).Distinct();
            throw filter.Place.Error($"there is no axis '{filter.Key}'. {SettingHints.For(filter.Key, axes)}");
        }

        var wanted = filter.Value.OneOrMany.Select(ValueOf).ToHashSet(StringComparer.OrdinalIgnoreCase);
        var kept = points.Where(point => wanted.Contains(point[filter.Name])).ToList();
        if (kept.Count == 0)
            throw filter.Place.Error(
                $"no cell has that. The choices are {string.Join(", ", present.Take(MostListed))}."
            );
        return kept;

        // A setting's value may be spelled in another way than the plan has it.
        string ValueOf(Node item)
        {
            if (item is Scalar text && present.Contains(text.Value, StringComparer.OrdinalIgnoreCase))
                return text.Value;
            var setting = plan.IsSetting(filter.Name) ? SweepKeys.Setting(filter.Name, plan.Models) : null;
            return setting is null ? item.Text(filter.Name) : item.Read(filter.Name, setting.Rule);
        }
    }
}
