using DeepTime.Engine.Data;
using DeepTime.Engine.Panels;

namespace DeepTime.Engine.Forecasting;

/// <summary>
/// Intervals from a panel's backtests. An error is taken to be the product of its series' own recent scale, a power of
/// its step, and a draw from one distribution that all series share. So a series needs no backtest of its own.
/// </summary>
/// <param name="Growth">The power of the step: 0 if errors do not grow with it, and 0.5 for a random walk.</param>
/// <param name="Quantiles">Of that distribution, at <see cref="ErrorQuantiles.Levels"/>.</param>
/// <param name="TypicalShare">The median of the series' naive errors over their sizes.</param>
internal sealed record PanelIntervals(double Growth, double[] Quantiles, double TypicalShare, int Season, int Horizon)
{
    /// <summary>A scale is taken from this many of the last horizons or seasons, whichever are longer.</summary>
    private const int RecentSpans = 3;

    /// <summary>A series with fewer changes than this makes up the rest with the typical one for its size.</summary>
    private const int FewestChanges = 4;

    /// <summary>The growth is drawn toward a random walk's, as if this many more backtests had shown that.</summary>
    private const int PriorBacktests = 3;

    /// <summary>Origins are taken from the latest back, until they have given this many backtests.</summary>
    private const int EnoughBacktests = 200;

    private const double RandomWalkGrowth = 0.5;

    public static PanelIntervals From(Backtests backtests, int horizon)
    {
        var panel = backtests.Panel;
        double[] shares =
        [
            .. panel
                .Channels.Select(values =>
                    SeriesScale.NaiveError(values, panel.Shape.Season).Mean / SeriesScale.MeanSize(values)
                )
                .Where(share => share > 0)
                .Order(),
        ];
        var unfitted = new PanelIntervals(
            0,
            [],
            shares.ElementAtOrDefault(shares.Length / 2),
            panel.Shape.Season,
            horizon
        );

        // An earlier origin has less history than the forecast will, and so overstates its errors.
        List<double[]> runs = [];
        for (int origin = 0; origin < backtests.Split.Origins && runs.Count < EnoughBacktests; origin++)
            runs.AddRange(unfitted.ScaledErrors(backtests, origin));
        double growth = GrowthOf(runs, backtests.Split.Rows);
        double[] errors =
        [
            .. runs.SelectMany(run => run.Select((error, step) => error / Math.Pow(step + 1, growth)))
                .Where(double.IsFinite)
                .Order(),
        ];
        return unfitted with
        {
            Growth = growth,
            Quantiles = [.. ErrorQuantiles.Levels.Select(level => Quantile(errors, level))],
        };
    }

    /// <summary>For each step after a history, the distance from the forecast to each end of the interval.</summary>
    public double[] HalfWidths(ReadOnlySpan<double> history, double level, int steps)
    {
        double first =
            ScaleOf(history) * ErrorQuantiles.Interpolate(ErrorQuantiles.Levels, level, index => Quantiles[index]);
        return [.. Enumerable.Range(1, steps).Select(step => first * Math.Pow(step, Growth))];
    }

    /// <summary>The slope of the logarithm of each step's mean error against that of the step.</summary>
    private static double GrowthOf(List<double[]> runs, int steps)
    {
        List<(double X, double Y)> points = [];
        for (int step = 0; step < steps; step++)
        {
            double mean = runs.Select(run => run[step]).Where(double.IsFinite).DefaultIfEmpty().Average();
            if (mean > 0)
                points.Add((Math.Log(step + 1), Math.Log(mean)));
        }
        if (points.Count < 2)
            return RandomWalkGrowth;

        double middle = points.Average(point => point.X);
        double slope =
            points.Sum(point => (point.X - middle) * point.Y) / points.Sum(point => Math.Pow(point.X - middle, 2));
        return double.Lerp(
            RandomWalkGrowth,
            Math.Clamp(slope, 0, 1),
            (double)runs.Count / (runs.Count + PriorBacktests)
        );
    }

    /// <summary>
    /// The conformal quantile. Where the errors are too few to reach the level, an exponential tail goes on from the
    /// largest.
    /// </summary>
    private static double Quantile(double[] sorted, double level)
    {
        int count = sorted.Length;
        int rank = (int)Math.Ceiling((count + 1) * level);
        if (count == 0)
            return 0;
        return rank <= count ? sorted[rank - 1] : sorted[^1] * -Math.Log(1 - level) / Math.Log(count + 1);
    }

    /// <summary>For each series, its absolute errors from an origin over its scale there. A gap's is NaN.</summary>
    private IEnumerable<double[]> ScaledErrors(Backtests backtests, int origin)
    {
        for (int series = 0; series < backtests.Panel.Channels.Count; series++)
        {
            int rows = backtests.RowsBefore(series, origin);
            double scale = rows > 0 ? ScaleOf(backtests.Panel.Before(series, rows).Span) : 0;
            if (scale == 0)
                continue;
            double[] forecast = backtests.Forecast(series, origin).ToArray();
            double[] truth = backtests.Truth(series, origin);
            yield return [.. forecast.Zip(truth, (value, actual) => Math.Abs(value - actual) / scale)];
        }
    }

    private double ScaleOf(ReadOnlySpan<double> history)
    {
        long rows = (long)RecentSpans * Math.Max(Math.Max(Horizon, Season), FewestChanges) + Season;
        var (naive, changes) = SeriesScale.NaiveError(history[(int)Math.Max(0, history.Length - rows)..], Season);
        if (naive == 0)
            (naive, changes) = SeriesScale.NaiveError(history, Season);
        double typical = TypicalShare * SeriesScale.MeanSize(history);
        return changes >= FewestChanges ? naive : double.Lerp(typical, naive, (double)changes / FewestChanges);
    }
}
