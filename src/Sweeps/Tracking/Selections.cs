using DeepTime.Sweeps.Planning;

namespace DeepTime.Sweeps.Tracking;

/// <summary>The selections that a plan's tables call for.</summary>
internal static class Selections
{
    /// <summary>
    /// Halving works on the main table's cells. What that table hides is run in full, and other tables only add
    /// ensembles and combinations.
    /// </summary>
    public static List<Selection> Of(SweepPlan plan)
    {
        var main = plan.Tables[0];
        var selections = Of(plan, main, cell =>
            new(cell.Candidates, plan.Halving?.Rungs ?? []) { WantsEnsemble = main.Ensemble }
        );
        foreach (var hidden in plan.Points.Where(point => point.Trial is not null && !main.Shows(point)))
            selections.Add(new([new(hidden, [hidden.Trial!])], rungs: []));
        return [.. selections, .. Following(plan, plan.Tables.Skip(1))];
    }

    /// <summary>Selections that ask for no candidate, and only add these tables' ensembles and combinations.</summary>
    public static List<Selection> Following(SweepPlan plan, IEnumerable<TableSpec> tables) =>
        [
            .. tables
                .Where(table => table.Ensemble || table.Combine is not null)
                .SelectMany(table =>
                    Of(plan, table, cell =>
                        new(cell.Candidates, rungs: []) { WantsEnsemble = table.Ensemble, RequestsTrials = false }
                    )
                ),
        ];

    /// <summary>A selection for each of a table's cells and, if it combines them, for each of its rows.</summary>
    private static List<Selection> Of(SweepPlan plan, TableSpec table, Func<Cell, Selection> selectionOf)
    {
        var cells = Cell.Of(plan, table);
        var selections = cells.ConvertAll(cell => selectionOf(cell));
        if (table.Combine is null)
            return selections;

        var rowKeys = plan.WithFold(table.Rows);
        var rows = cells.Zip(selections).ToLookup(pair => pair.First.Points[0].Key(rowKeys), pair => pair.Second);
        foreach (var row in rows)
        {
            var combining = new Selection([], rungs: []) { Combines = (table, [.. row]), Awaited = row.Count() };
            foreach (var cell in row)
                cell.Row = combining;
            selections.Add(combining);
        }
        return selections;
    }
}
