using DeepTime.Engine.Panels;

namespace DeepTime.Forecasting;

/// <summary>How one model, or the combination, did in the backtests.</summary>
/// <param name="Errors">Null if it failed, diverged or was skipped.</param>
/// <param name="IsCombined">Whether it is part of the forecast; null for the combination and the naive ones.</param>
public sealed record ModelBacktest(string Label, BacktestErrors? Errors, bool? IsCombined);

/// <summary>How the combination and its rivals forecast the last parts of the history, without seeing them.</summary>
public sealed class BacktestReport
{
    /// <summary>The label of the row that the combination is judged against.</summary>
    internal const string ReferenceLabel = "Seasonal naive";

    internal BacktestReport(IReadOnlyList<ModelBacktest> rows) => Rows = rows;

    /// <summary>The combination's first, then each model's, and those of the naive forecasts.</summary>
    public IReadOnlyList<ModelBacktest> Rows { get; }

    public BacktestErrors Combined => Rows[0].Errors!;

    /// <summary>The errors of repeating the last season; null if that could not be scored.</summary>
    public BacktestErrors? SeasonalNaive => Rows.First(row => row.Label == ReferenceLabel).Errors;

    /// <summary>The number of rows in each series from which a forecast was made.</summary>
    public int Origins { get; internal init; }

    /// <summary>The steps ahead from each origin. They are fewer than the horizon if the history is short.</summary>
    public int Steps { get; internal init; }

    /// <summary>The season's length in rows; 1 without one.</summary>
    public int Season { get; internal init; }

    /// <summary>Whether most series are counts with many zeros, which squared errors judge better than MASE.</summary>
    public bool IsIntermittent { get; internal init; }
}
