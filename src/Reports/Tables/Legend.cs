using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Reports.Tables;

/// <summary>The notes that say what a whole table's figures are, and which are missing.</summary>
internal sealed class Legend(SweepPlan plan, TableSpec spec, Comparisons table)
{
    private IEnumerable<FoldedCell> Cells => table.Rows.SelectMany(row => row);

    public string Errors()
    {
        string legend = $"Test errors on standardised values{Runs()}.{Folds()}";
        if (plan.Data.Any(data => data.Shape.Panel is not null))
            legend += " On a panel they are in units of each series' naive error, and averaged over the series.";
        if (spec.Metrics.Contains("smape"))
            legend += " SMAPE is in percent of the values themselves.";
        string[] selected = [.. plan.Select.Except(spec.Keys)];
        if (selected.Length > 0)
        {
            string halving = plan.Halving is null ? "" : ", with successive halving";
            legend += $" Chosen by {plan.Objective.Title()}, where a cell has several: "
                + $"{string.Join(", ", selected)}{halving}.";
        }
        if (plan.Data.Any(data => data.Origin == DataOrigin.Generated))
            legend += " Datasets named generated are synthetic.";
        return legend;
    }

    /// <summary>The note for the mark of the figures that are not significantly worse.</summary>
    public string Significance()
    {
        bool[] panels = [.. Cells.Select(cell => plan.DataOf(cell.Point).Shape.Panel is not null).Distinct()];
        string pairs = panels switch
        {
            [true] => "the series",
            [false] => "the test windows",
            _ => "the test windows or a panel's series",
        };
        string best = spec.Published is null ? "the best" : "the best measured figure";
        return $"Not significantly worse than {best} (Diebold-Mariano test over {pairs}, Holm's correction, 5%).";
    }

    public IEnumerable<string> Absences()
    {
        var skipped = Cells
            .Where(cell => !cell.HasResult && cell.Absence == "skipped")
            .ToLookup(cell => plan.DataOf(cell.Point).Missing);
        if (skipped[true].Any())
            yield return "Skipped because the data was not available: "
                + $"{string.Join(", ", skipped[true].Select(cell => cell.Point.Data.Name).Distinct())}.";
        if (skipped[false].Any())
            yield return "Skipped: the series is too short for that horizon and lookback.";
        if (Cells.Any(cell => !cell.HasEveryFold))
            yield return "Incomplete: it was not tried in every fold, and a mean over only some would not compare.";
        if (table.Columns.Any(column => column.Rows.Contains(Figures.Blank)))
            yield return "A dash marks a cell that was not run, or not published.";
    }

    /// <summary>The legend's clause on how many seeds the figures are from.</summary>
    private string Runs()
    {
        int[] seeds = SeedCounts(Cells.Where(cell => cell.Expected == 1));
        if (seeds is [])
            return "";
        if (seeds is [1])
            return ", from one run each";

        string several = string.Join(" or ", seeds.Where(count => count > 1));
        string means = $": mean{(spec.Sd ? " (SD)" : "")} over {several} seeds";
        if (seeds[0] > 1)
            return means;
        return means + (spec.Sd ? "; a figure without an SD is from one run" : ", or from one run");
    }

    /// <summary>The legend's sentences on rolling origins, if any cell is from those.</summary>
    private string Folds()
    {
        var folded = Cells.Where(cell => cell.Point.Data.Fold > 0).ToList();
        if (folded.Count == 0)
            return "";
        const string Origins = " Each fold is a rolling origin, trained and chosen on the rows before its test part.";
        var spans = folded
            .GroupBy(cell => cell.Point.Data.Name, cell => cell.Expected)
            .Where(data => data.Max() > 1)
            .Select(data => $"{data.Max()} folds of {data.Key}")
            .ToList();
        if (spans.Count == 0)
            return Origins;
        int[] seeds = SeedCounts(folded);
        string each = seeds is [] or [1] ? "" : $", each the mean over {string.Join(" or ", seeds)} seeds";
        return $" Mean{(spec.Sd ? " (SD)" : "")} over {string.Join(", ", spans)}{each}.{Origins}";
    }

    private static int[] SeedCounts(IEnumerable<FoldedCell> cells)
    {
        var counts = cells.SelectMany(cell => cell.Folds).Select(fold => fold.Chosen?.Trials.Count ?? 0);
        return [.. counts.Where(count => count > 0).Distinct().Order()];
    }
}
