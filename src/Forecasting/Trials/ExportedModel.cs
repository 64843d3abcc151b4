namespace DeepTime.Forecasting.Trials;

/// <summary>Says which of a sweep's models to export.</summary>
/// <param name="Only">KEY=VALUE filters that leave one row of the table.</param>
/// <param name="Ensemble">All of the cell's seeds, in place of the one with the lowest validation MSE.</param>
internal sealed record ExportRequest(IReadOnlyList<string> Only, bool Ensemble = false);

/// <summary>The answer to an <see cref="ExportRequest"/>.</summary>
/// <param name="Label">The axes' values of what was chosen.</param>
/// <param name="Model">A safetensors file.</param>
/// <param name="RepeatTestMse">That of <c>model: repeat</c> on the same data and horizon, if the sweep has it.</param>
internal sealed record ExportedModel(string Label, byte[] Model, double? RepeatTestMse)
{
    /// <summary>What its user should know, if there is anything.</summary>
    public string? Notice { get; init; }

    /// <summary>For a combination on a panel: its errors, and then those of each column of its row.</summary>
    public IReadOnlyList<BacktestRow> Backtests { get; init; } = [];
}
