using DeepTime.Sweeps.Planning;

namespace DeepTime.Sweeps.Tracking;

/// <summary>One combination of the selected axes within a cell, with a trial for each seed.</summary>
public sealed record Candidate(GridPoint Point, IReadOnlyList<string> Trials)
{
    public static List<Candidate> Among(IEnumerable<GridPoint> points, IReadOnlyList<string> selected) =>
        [
            .. points
                .Where(point => point.Trial is not null)
                .GroupBy(point => point.Key(selected))
                .Select(seeds => new Candidate(seeds.First(), [.. seeds.Select(point => point.Trial!).Distinct()])),
        ];

    /// <summary>The trial that scores the seeds' mean forecast; null with one seed.</summary>
    public PlannedTrial? Ensemble(Func<string, PlannedTrial> trials)
    {
        if (Trials.Count < 2)
            return null;
        PlannedTrial[] members = [.. Trials.Order(StringComparer.Ordinal).Select(trials)];
        string id = PlannedTrial.IdOf($"ensemble {string.Join(' ', members.Select(member => member.Id))}");
        var cost = Combination.CostOf(members);
        return members[0] with { Id = id, Cost = cost, HasEpochs = false, Members = members, Parts = null };
    }
}

/// <summary>The points that share a table's row and column, in one fold.</summary>
public sealed record Cell(IReadOnlyList<GridPoint> Points, IReadOnlyList<Candidate> Candidates)
{
    /// <param name="keys">The axes that tell cells apart; by default the table's.</param>
    public static List<Cell> Of(SweepPlan plan, TableSpec table, IReadOnlyList<string>? keys = null)
    {
        keys = plan.WithFold(keys ?? table.Keys);
        return
        [
            .. plan
                .Points.Where(table.Shows)
                .GroupBy(point => point.Key(keys))
                .Select(cell => new Cell([.. cell], Candidate.Among(cell, plan.Select))),
        ];
    }

    /// <summary>
    /// Best first, by mean loss over the seeds. A candidate that lacks a seed comes after every whole one, and one
    /// without any loss is left out. Ties keep the grid's order.
    /// </summary>
    public static IEnumerable<Candidate> Ranked(IEnumerable<Candidate> candidates, Func<string, double?> loss) =>
        from candidate in candidates
        let losses = candidate.Trials.Select(loss).ToList()
        where losses.Any(value => value is not null)
        orderby losses.Contains(null), losses.Average()
        select candidate;
}
