using DeepTime.Sweeps.Planning;

namespace DeepTime.Sweeps.Results;

/// <summary>What a table shows in one place: a cell's result in each of its folds, or its only one.</summary>
/// <param name="Folds">From the earliest.</param>
/// <param name="Expected">The folds that the table has of its data. A search or an exclusion may give it fewer.</param>
public sealed record FoldedCell(IReadOnlyList<CellResult> Folds, int Expected = 1)
{
    /// <summary>The <see cref="Absence"/> of a cell that was not tried in every fold.</summary>
    public const string Incomplete = "incomplete";

    /// <param name="keys">The axes that tell cells apart; by default the table's.</param>
    public static List<FoldedCell> Of(SweepResults results, TableSpec table, IReadOnlyList<string>? keys = null)
    {
        keys ??= table.Keys;
        var cells = results.Cells(table, keys);
        var foldsOfData = cells.Select(cell => (cell.Point.Data.Name, cell.Point.Data.Fold)).Distinct();
        var counts = foldsOfData.CountBy(fold => fold.Name).ToDictionary();
        return [.. cells.GroupBy(cell => cell.Point.Key(keys)).Select(Folded)];

        FoldedCell Folded(IEnumerable<CellResult> folds)
        {
            CellResult[] ordered = [.. folds.OrderBy(cell => cell.Point.Data.Fold)];
            return new(ordered, Expected: keys.Contains("fold") ? 1 : counts[ordered[0].Point.Data.Name]);
        }
    }

    public bool HasEveryFold => Folds.Count >= Expected;

    /// <summary>A point of the latest fold.</summary>
    public GridPoint Point => Folds[^1].Point;

    /// <summary>Whether every fold has a result. A mean over only some would not compare with its neighbours.</summary>
    public bool HasResult => HasEveryFold && Folds.All(fold => fold.Chosen is not null);

    /// <summary>Why there are no errors, in a word.</summary>
    public string Absence =>
        HasEveryFold ? (Folds.FirstOrDefault(fold => fold.Chosen is null) ?? Folds[0]).Absence : Incomplete;

    public Estimate? Metric(string metric) =>
        HasEveryFold ? Estimate.OverFolds([.. Folds.Select(fold => fold.Metric(metric))]) : null;

    /// <summary>What was chosen on these axes: once if all folds agree, and otherwise for each in turn.</summary>
    public string Choice(Func<GridPoint, string> describe) =>
        Joined([.. Folds.Select(fold => fold.Chosen is { } chosen ? describe(chosen.Point) : "")]);

    /// <inheritdoc cref="CellResult.Caveats"/>
    public IEnumerable<string> Caveats(IReadOnlyList<string> visible) =>
        Folds.SelectMany(fold => fold.Caveats(visible)).Distinct();

    /// <summary>The folds' texts in turn, or just one if they are the same.</summary>
    public static string Joined(IReadOnlyList<string> texts) =>
        texts.Distinct().Count() == 1 ? texts[0] : string.Join(" / ", texts);
}
