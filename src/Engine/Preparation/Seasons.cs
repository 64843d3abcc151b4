using System.ComponentModel;
using DeepTime.Engine.Data;
using DeepTime.Engine.Numerics;

namespace DeepTime.Engine.Forecasting;

/// <summary>
/// Finds a series' season, for sizing a default model. Without a calendar, it is the period for which a mean for each
/// phase most improves a line with autoregressive errors, by the Bayesian information criterion.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Seasons
{
    private const int LongestSeason = 400;
    private const int MostRows = 5000;
    private const int MostChannels = 16;

    /// <summary>A season must show this many times.</summary>
    private const int FewestCycles = 3;

    /// <summary>A season must lower the criterion by this much (Kass and Raftery, 1995).</summary>
    private const double StrongEvidence = 6;

    /// <summary>Errors below this share of the variance are rounding, and tell no periods apart.</summary>
    private const double Rounding = 1e-12;

    /// <summary>1 if it has none.</summary>
    public static int Of(Series series) =>
        series.Time is { IsCalendar: true } ? series.ToDataset().Shape.Season : Of(series.Channels);

    /// <summary>Of its longest series. 1 if they have none.</summary>
    public static int OfPanel(Panel panel)
    {
        var longest = panel.Longest;
        if (longest.Time is { IsCalendar: true })
            return Of(new Series([longest.Name], [longest.Values], longest.Time));
        return Of(panel.Series.Select(series => series.Values).OrderByDescending(values => values.Length));
    }

    private static int Of(IEnumerable<double[]> channels)
    {
        double[] gains = new double[LongestSeason + 1];
        foreach (double[] channel in channels.Take(MostChannels))
        {
            // The first half only, so that the choice sees no held-out data.
            double[] known = channel[..Math.Min(channel.Length / 2, MostRows)];
            if (known.Length < 2 * FewestCycles || known.All(double.IsNaN))
                continue;
            double[] values = Gaps.Bridge(known);
            double[] changes = [.. values.Skip(1).Zip(values, (next, value) => next - value)];
            double[][] forms = [Detrended(values[1..]), Detrended(changes)];
            double floor = Rounding * FixedOrder.Dot(forms[0], forms[0]);
            if (!(floor > 0))
                continue;

            double plain = forms.Min(form => Criterion(form, period: 1, floor));
            for (int period = 2; period <= Math.Min(LongestSeason, values.Length / FewestCycles); period++)
            {
                double best = Math.Min(
                    forms.Min(form => Criterion(form, period, floor)),
                    Criterion(forms[0], period, floor, isWave: true)
                );
                gains[period] += Math.Max(0, plain - StrongEvidence - best);
            }
        }
        return gains.Max() > 0 ? Array.IndexOf(gains, gains.Max()) : 1;
    }

    private static double[] Detrended(double[] values)
    {
        double mean = values.Average();
        double[] steps = [.. values.Select((_, step) => step - (values.Length - 1) / 2.0)];
        double slope = FixedOrder.Dot(steps, values) / FixedOrder.Dot(steps, steps);
        return [.. values.Zip(steps, (value, step) => value - mean - slope * step)];
    }

    /// <summary>Lower is better.</summary>
    /// <param name="isWave">Whether the season is one sine wave, which a long and smooth one shows far sooner.</param>
    private static double Criterion(double[] values, int period, double floor, bool isWave = false)
    {
        const int ParametersOfWave = 3;
        int count = values.Length;
        double[] figure = new double[period];
        for (int step = 0; step < count; step++)
            figure[step % period] += values[step] / ((count - step % period + period - 1) / period);
        int parameters = isWave ? Math.Min(period, ParametersOfWave) : period;
        if (parameters < period)
            figure = FirstHarmonic(figure);
        double[] rest = [.. values.Select((value, step) => value - figure[step % period])];

        double squares = FixedOrder.Dot(rest, rest) + floor;
        double correlation = FixedOrder.Dot(rest.AsSpan(1), rest.AsSpan(0, count - 1)) / squares;
        double variance = squares * (1 - correlation * correlation) / (count - parameters);
        return count * Math.Log(variance) + parameters * Math.Log(count);
    }

    private static double[] FirstHarmonic(double[] figure)
    {
        double[] sines = [.. figure.Select((_, phase) => double.SinPi(2.0 * phase / figure.Length))];
        double[] cosines = [.. figure.Select((_, phase) => double.CosPi(2.0 * phase / figure.Length))];
        double sine = 2 * FixedOrder.Dot(figure, sines) / figure.Length;
        double cosine = 2 * FixedOrder.Dot(figure, cosines) / figure.Length;
        return [.. sines.Zip(cosines, (first, second) => sine * first + cosine * second)];
    }
}
