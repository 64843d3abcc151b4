using DeepTime.Engine;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Reading;

namespace DeepTime.Forecasting;

/// <summary>How many models a forecast tries.</summary>
public enum Effort
{
    /// <summary>No network and no ARIMA.</summary>
    Quick,

    /// <summary>Also networks and ARIMA, where the data suits them.</summary>
    Normal,

    /// <summary>Networks on less data too, each with three seeds, and the slow models with long seasons.</summary>
    Thorough,
}

/// <summary>What to forecast, and how. The defaults are those of <c>coordinator forecast</c>.</summary>
public sealed record AutoForecastOptions
{
    internal const int LongestHorizon = 1_000_000;
    internal const double NarrowestInterval = 0.1;
    internal const double WidestInterval = 0.999;

    /// <summary>The rows to forecast. With a <see cref="Model"/>, at most that model's horizon.</summary>
    public required int Horizon { get; init; }

    /// <summary>The share of the backtests' errors that an interval should cover, such as 0.9; null for none.</summary>
    public double? Interval { get; init; }

    public Effort Effort { get; init; } = Effort.Normal;

    /// <summary>Without it, a series that was never below 0 gets no forecast or interval below 0.</summary>
    public bool AllowNegative { get; init; }

    /// <summary>
    /// Forecasts each series from its own end, as <c>--long</c> does. Without it, series that share a clock are all
    /// forecast for the rows after the last value of any.
    /// </summary>
    public bool FromEachEnd { get; init; }

    /// <summary>A model to use in place of training one: an earlier result's, or an exported one.</summary>
    public Forecaster? Model { get; init; }

    /// <summary>How a file is read. Glitches are replaced unless this says otherwise.</summary>
    public ReadOptions Reading { get; init; } = new();

    /// <summary>The most cores to train on. It changes the time that a forecast takes, and never its values.</summary>
    public int Cores { get; init; } = Environment.ProcessorCount;

    /// <exception cref="InputException">A value is out of its range.</exception>
    internal void Check()
    {
        int longest = Model?.Settings.Horizon ?? LongestHorizon;
        if (Horizon < 1 || Horizon > longest)
            throw new InputException($"Horizon is {Horizon}; it must be from 1 to {longest:N0}.");
        if (Interval is not (null or (>= NarrowestInterval and <= WidestInterval)))
            throw new InputException(
                $"Interval is {Interval}; it must be from {NarrowestInterval} to {WidestInterval}."
            );
        if (Cores < 1)
            throw new InputException($"Cores is {Cores}; it must be at least 1.");
    }
}
