using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;

namespace DeepTime.Reports.Tables;

/// <summary>What one column has in one row, before it is ranked and formatted.</summary>
/// <param name="Absence">Shown where a metric has no value.</param>
/// <param name="Label">Text for the column's extra cell, such as what was selected.</param>
internal sealed record Figures(
    Func<string, Estimate?> Metric,
    string Absence,
    IReadOnlyList<string> Caveats,
    string Label = ""
)
{
    public static readonly Figures Blank = new(_ => null, "–", []);

    /// <summary>Shown in brackets in place of the SD.</summary>
    public Func<string, string?>? Aside { get; init; }

    /// <summary>A point of the data and the horizon that they are of. Null for blank figures.</summary>
    public GridPoint? Point { get; init; }

    /// <summary>For each fold, the trials whose mean they are. Quoted figures have none.</summary>
    public IReadOnlyList<IReadOnlyList<TrialReport>> Trials { get; init; } = [];

    /// <summary>Blank unless there are figures for as many folds as are expected.</summary>
    public static Figures OverFolds(IReadOnlyList<Figures> folds, int expected)
    {
        if (folds.Count < expected || folds.Contains(Blank))
            return Blank;
        if (folds.Count == 1)
            return folds[0];
        return new(
            metric => Estimate.OverFolds([.. folds.Select(fold => fold.Metric(metric))]),
            (folds.FirstOrDefault(fold => fold.Metric("mse") is null) ?? folds[0]).Absence,
            [.. folds.SelectMany(fold => fold.Caveats).Distinct()],
            FoldedCell.Joined([.. folds.Select(fold => fold.Label)])
        )
        {
            Point = folds[^1].Point,
            Trials = [.. folds.SelectMany(fold => fold.Trials)],
        };
    }
}

/// <summary>One heading of a table, with its figures down all the rows.</summary>
/// <param name="LabelHeader">The header of its extra cell; null if it has none.</param>
/// <param name="Competes">
/// Whether it can be marked best and win. A column that repeats another's figures cannot.
/// </param>
internal sealed record TableColumn(
    string Title,
    IReadOnlyList<Figures> Rows,
    string? LabelHeader = null,
    bool Competes = true,
    string? Note = null
)
{
    /// <summary>What follows the name of its cells' method. Null if its title is the method's whole name.</summary>
    public string? Suffix { get; init; }
}
