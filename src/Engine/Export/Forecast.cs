using DeepTime.Engine.Data;

namespace DeepTime.Engine.Forecasting;

/// <summary>
/// The rows after a series' end, in its units and calendar, and the ends of an interval if one was asked for.
/// </summary>
public sealed record Forecast(Series Values, Series? Lower = null, Series? Upper = null);

/// <summary>
/// For each series of a panel, the rows after its own end, and the ends of an interval if one was asked for. A series
/// without any value has no rows.
/// </summary>
public sealed record PanelForecast(Panel Values, Panel? Lower = null, Panel? Upper = null);

/// <summary>How to forecast a panel.</summary>
public sealed record ForecastOptions
{
    /// <summary>The share of values that an interval should cover, such as 0.9; null for none.</summary>
    public double? Interval { get; init; }

    /// <summary>Without it, a series that was never below 0 gets no forecast or interval below 0.</summary>
    public bool AllowNegative { get; init; }

    /// <summary>The rows to forecast, at most the model's horizon, which is the default.</summary>
    public int? Steps { get; init; }
}
