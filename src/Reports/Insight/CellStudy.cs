using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Search;
using DeepTime.Sweeps.Syntax;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Reports.Insight;

/// <summary>How far a search had come after one more candidate.</summary>
public sealed record Milestone(int Trials, double Seconds, double BestLoss);

/// <summary>What was tried in one cell of the main table, wherever settings were searched or selected.</summary>
public sealed class CellStudy
{
    /// <summary>A grid with more different numbers than this is shown on a continuous scale.</summary>
    private const int MostListedValues = 12;

    /// <summary>Such a scale is logarithmic if its ends are further apart than this factor.</summary>
    private const double WidestEvenScale = 30;

    private CellStudy(SweepResults results, Cell cell, List<string> keys, List<string> selected)
    {
        Title = cell.Points[0].Describe(keys);
        LossTitle = results.Plan.Objective.Title();
        Ranges = [.. selected.Select(axis => RangeOf(results.Plan, cell, axis)).OfType<SearchRange>()];
        string[] axes = [.. Ranges.Select(range => range.Name)];
        Candidates = [.. cell.Candidates.Select(candidate => CandidateSummary.Of(candidate, axes, results))];
        Ranked =
        [
            .. Candidates
                .Where(one => one.Loss is not null || one.BrokeDown)
                .OrderBy(one => one.Loss?.Mean ?? double.PositiveInfinity),
        ];
        Best = Ranked.FirstOrDefault(one => one.State == TrialState.Succeeded);
    }

    /// <summary>What tells its cell from the others.</summary>
    public string Title { get; }

    /// <summary>The error that ranks its candidates, such as "validation MSE".</summary>
    public string LossTitle { get; }

    /// <summary>The selected settings that vary in the cell.</summary>
    public IReadOnlyList<SearchRange> Ranges { get; }

    /// <summary>In the order in which they were proposed or written.</summary>
    public IReadOnlyList<CandidateSummary> Candidates { get; }

    /// <summary>Those that have ended, best first.</summary>
    public IReadOnlyList<CandidateSummary> Ranked { get; }

    public CandidateSummary? Best { get; }

    /// <inheritdoc cref="Importance.Of"/>
    public double[]? Importances() =>
        Importance.Of(Ranges, [.. Ranked.Select(one => new Observation(one.Values, one.Loss?.Mean))]);

    /// <summary>One for each cell that has a choice to make.</summary>
    public static List<CellStudy> Of(SweepResults results)
    {
        var plan = results.Plan;
        var table = plan.Tables[0];
        var selected = plan.Select.Except(table.Keys).ToList();
        if (selected.Count == 0)
            return [];

        var cells = Cell.Of(plan, table);
        var telling = plan.WithFold(table.Keys)
            .Where(key => cells.Exists(cell => cell.Points[0][key] != cells[0].Points[0][key]))
            .ToList();
        var keys = telling.Count > 0 ? telling : ["dataset", "horizon"];
        var studies = cells
            .Where(cell => cell.Candidates.Count > 1)
            .Select(cell => new CellStudy(results, cell, keys, selected));
        return [.. studies.Where(study => study.Ranges.Count > 0)];
    }

    /// <summary>
    /// From the first candidate that succeeded on. Pruned and diverged ones count towards the effort.
    /// </summary>
    public IEnumerable<Milestone> Progress()
    {
        var reached = new Milestone(0, 0, double.PositiveInfinity);
        foreach (var one in Candidates.Where(one => one.Loss is not null || one.BrokeDown))
        {
            double loss = one.State == TrialState.Succeeded ? one.Loss!.Mean : double.PositiveInfinity;
            reached = new(
                reached.Trials + one.Trials.Count,
                reached.Seconds + one.Seconds,
                Math.Min(reached.BestLoss, loss)
            );
            if (double.IsFinite(reached.BestLoss))
                yield return reached;
        }
    }

    /// <summary>Null if the axis does not vary. Skipped points count, since nothing is gained by going there.</summary>
    private static SearchRange? RangeOf(SweepPlan plan, Cell cell, string axis)
    {
        var values = cell.Points.Select(point => point[axis]).Where(value => value.Length > 0).Distinct().ToList();
        if (values.Count < 2)
            return null;

        // A start may lie outside its range, and a cell may hold entries with different ones.
        var searched = plan.Search?.RangesAt(cell.Points.First(point => point[axis].Length > 0), axis).FirstOrDefault();
        if (searched is not null && values.TrueForAll(value => searched.PositionOf(value) is not null))
            return searched;

        var listed = SearchRange.Among(axis, values);
        if (!listed.IsOrdered || values.Count <= MostListedValues)
            return listed;
        double low = SearchRange.NumberOf(listed.Choices[0])!.Value;
        double high = SearchRange.NumberOf(listed.Choices[^1])!.Value;
        return new(axis, low > 0 && high > WidestEvenScale * low ? RangeKind.Log : RangeKind.Uniform, low, high);
    }
}
