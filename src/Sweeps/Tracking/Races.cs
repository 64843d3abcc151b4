using DeepTime.Sweeps.Planning;

namespace DeepTime.Sweeps.Tracking;

/// <summary>The races that a plan's tables call for.</summary>
internal static class Races
{
    /// <summary>
    /// Halving works on the main table's cells. What that table hides is run in full, and other tables only add
    /// ensembles and combinations.
    /// </summary>
    public static List<Race> Of(SweepPlan plan)
    {
        var main = plan.Tables[0];
        var races = Of(plan, main, cell =>
            new(cell.Candidates, plan.Halving?.Rungs ?? []) { WantsEnsemble = main.Ensemble }
        );
        foreach (var hidden in plan.Points.Where(point => point.Trial is not null && !main.Shows(point)))
            races.Add(new([new(hidden, [hidden.Trial!])], rungs: []));
        return [.. races, .. Following(plan, plan.Tables.Skip(1))];
    }

    /// <summary>Races that ask for no candidate, and only add these tables' ensembles and combinations.</summary>
    public static List<Race> Following(SweepPlan plan, IEnumerable<TableSpec> tables) =>
        [
            .. tables
                .Where(table => table.Ensemble || table.Combine is not null)
                .SelectMany(table =>
                    Of(plan, table, cell =>
                        new(cell.Candidates, rungs: []) { WantsEnsemble = table.Ensemble, IsSponsor = false }
                    )
                ),
        ];

    /// <summary>A race for each of a table's cells and, if it combines them, for each of its rows.</summary>
    private static List<Race> Of(SweepPlan plan, TableSpec table, Func<Cell, Race> raceOf)
    {
        var cells = Cell.Of(plan, table);
        var races = cells.ConvertAll(cell => raceOf(cell));
        if (table.Combine is null)
            return races;

        var rows = cells.Zip(races).ToLookup(pair => pair.First.Points[0].Key(table.Rows), pair => pair.Second);
        foreach (var row in rows)
        {
            var combining = new Race([], rungs: []) { Combines = (table, [.. row]), Awaited = row.Count() };
            foreach (var cell in row)
                cell.Row = combining;
            races.Add(combining);
        }
        return races;
    }
}
