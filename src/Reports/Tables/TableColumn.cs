using DeepTime.Sweeps.Results;

namespace DeepTime.Reports.Tables;

/// <summary>What one method has in one row, before it is ranked and formatted.</summary>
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
}

/// <summary>One method down all the rows.</summary>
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
);
