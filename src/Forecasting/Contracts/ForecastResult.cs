using DeepTime.Engine.Data;
using DeepTime.Engine.Effects;
using DeepTime.Engine.Forecasting;

namespace DeepTime.Forecasting;

/// <summary>A finished forecast, with what is known of how far to trust it.</summary>
public sealed class ForecastResult
{
    private readonly PanelForecast _forecast;

    internal ForecastResult(Panel history, PanelForecast forecast)
    {
        History = history;
        _forecast = forecast;
    }

    /// <summary>The series that were forecast, as they were read.</summary>
    public Panel History { get; }

    /// <summary>
    /// For each series of the history, the rows ahead. They are NaN for a series that ended long before the others.
    /// </summary>
    public Panel Values => _forecast.Values;

    /// <summary>The interval's lower ends; null if no interval was asked for.</summary>
    public Panel? Lower => _forecast.Lower;

    /// <summary>The interval's upper ends; null if no interval was asked for.</summary>
    public Panel? Upper => _forecast.Upper;

    /// <inheritdoc cref="AutoForecastOptions.Interval"/>
    public double? Interval { get; internal init; }

    /// <summary>
    /// Whether each series has rows of its own, as was asked for or as series that share no clock must.
    /// </summary>
    public bool FromEachEnd { get; internal init; }

    /// <summary>
    /// What made the forecast, to save or to use again. Null if the history was too short, and last values repeat.
    /// </summary>
    public Forecaster? Model { get; internal init; }

    /// <summary>Null unless a combination was trained for this forecast.</summary>
    public BacktestReport? Backtests { get; internal init; }

    /// <summary>Null unless a model was trained for this forecast, on data with covariates or events.</summary>
    public IReadOnlyList<CovariateEffect>? Effects { get; internal init; }

    /// <summary>Warnings and remarks on the data and the forecast, in the words of the command.</summary>
    public IReadOnlyList<string> Notes { get; internal init; } = [];

    /// <summary>The CSV that the command writes. It leaves out the digits that are only float32 rounding.</summary>
    public string ToCsv() => ForecastCsv.Of(this);
}
