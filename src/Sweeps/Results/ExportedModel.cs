using DeepTime.Engine.Panels;

namespace DeepTime.Sweeps.Results;

/// <summary>Says which of a sweep's models to export.</summary>
/// <param name="Only">KEY=VALUE filters that leave one row of the table.</param>
/// <param name="Ensemble">All of the cell's seeds, in place of the one with the lowest validation MSE.</param>
public sealed record ExportRequest(IReadOnlyList<string> Only, bool Ensemble = false);

/// <summary>The answer to an <see cref="ExportRequest"/>.</summary>
/// <param name="Label">The axes' values of what was chosen.</param>
/// <param name="Model">A safetensors file.</param>
/// <param name="RepeatTestMse">That of <c>model: repeat</c> on the same data and horizon, if the sweep has it.</param>
public sealed record ExportedModel(string Label, byte[] Model, double? RepeatTestMse)
{
    /// <summary>What its user should know, if there is anything.</summary>
    public string? Notice { get; init; }

    /// <summary>For a combination on a panel: its errors, and then those of each column of its row.</summary>
    public IReadOnlyList<BacktestRow> Backtests { get; init; } = [];
}

/// <summary>One model's errors over a panel's backtests.</summary>
/// <param name="Errors">Null if it failed, diverged or was skipped.</param>
/// <param name="IsCombined">
/// Null for the combination itself, and for a column that is only there for comparison.
/// </param>
public sealed record BacktestRow(string Label, BacktestErrors? Errors, bool? IsCombined);
