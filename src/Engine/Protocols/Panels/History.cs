using DeepTime.Engine.Data;
using DeepTime.Engine.Effects;

namespace DeepTime.Engine.Panels;

/// <summary>What is known of one series at an origin. It is all that a model of a panel is ever given.</summary>
/// <param name="Values">Oldest first, with NaN for a gap. The first is no gap.</param>
/// <param name="Times">The series' dates, if it has any. They may go on past the origin.</param>
internal readonly record struct History(ReadOnlyMemory<double> Values, DateTime[]? Times)
{
    /// <summary>Its covariates and events, which go on past the origin; null if it has none.</summary>
    public SeriesCovariates? Known { get; init; }

    /// <param name="heldOut">The rows at the series' end that the model is not trained on.</param>
    public static History Of(PreparedData panel, int series, int rows, int heldOut) =>
        new(panel.Source.Before(series, rows), panel.Source.SeriesTimes?[series])
        {
            Known = heldOut == 0
                ? panel.KnownOf(series)
                : panel.KnownOf(series)?.ScaledBy(rows: panel.Source.Channels[series].Length - heldOut),
        };

    /// <summary>[covariates, L + H], centred on the lookback; empty if it has none.</summary>
    public double[] Covariates(int lookback, int horizon) => Known?.Window(Values.Length, lookback, horizon) ?? [];

    /// <summary>
    /// At most this many of the last rows, from the first value among them, with straight lines across the gaps. If
    /// they are all gaps, it is the last value before them.
    /// </summary>
    public double[] Latest(int rows)
    {
        var all = Values.Span;
        var latest = all[Math.Max(0, all.Length - rows)..];
        int first = latest.IndexOfAnyExcept(double.NaN);
        if (first < 0)
            return [all[all.LastIndexOfAnyExcept(double.NaN)]];
        return latest[first..].Contains(double.NaN) ? Gaps.Bridge(latest[first..]) : latest[first..].ToArray();
    }
}
