using MathNet.Numerics.Distributions;

namespace DeepTime.Reports.Statistics;

/// <summary>Diebold and Mariano's test of whether two forecasts have the same expected loss.</summary>
/// <param name="Statistic">Positive if the first forecast's losses are the larger.</param>
/// <param name="P">Two-sided.</param>
internal sealed record DieboldMariano(double Statistic, double DegreesOfFreedom, double P)
{
    /// <summary>With fewer windows for each that overlap, even the largest difference could not be found.</summary>
    private const double FewestOverlaps = 1.5;

    /// <summary>Null if the windows overlap so much that no variance can be had.</summary>
    /// <param name="differences">The first forecast's loss less the second's, for each window in turn.</param>
    /// <param name="overlap">How many windows in a row share a value; 1 if they are independent.</param>
    public static DieboldMariano? Of(double[] differences, int overlap)
    {
        double count = differences.Length;
        if (count < FewestOverlaps * overlap)
            return null;

        // With the usual count - 1, equal models are told apart in 10% to 25% of runs on a short test part.
        double freedom = (count - 1) / overlap;
        double mean = differences.Average();
        if (mean == 0)
            return new(0, freedom, 1);

        // Harvey, Leybourne and Newbold's correction for small samples.
        double correction = Math.Sqrt((count + 1 - 2 * overlap + overlap * (overlap - 1.0) / count) / count);
        double statistic = correction * mean / Math.Sqrt(LongRunVariance(differences, mean, overlap) / count);
        return new(statistic, freedom, 2 * StudentT.CDF(0, 1, freedom, -Math.Abs(statistic)));
    }

    /// <summary>
    /// The larger of two sums over the autocovariances. The plain one is unbiased, but may be tiny or negative.
    /// Bartlett's never is, but falls short where windows overlap.
    /// </summary>
    private static double LongRunVariance(double[] values, double mean, int overlap)
    {
        double plain = Autocovariance(0);
        double bartlett = plain;
        for (int lag = 1; lag < overlap; lag++)
        {
            double bothSides = 2 * Autocovariance(lag);
            plain += bothSides;
            bartlett += bothSides * (1 - (double)lag / overlap);
        }
        return Math.Max(plain, bartlett);

        double Autocovariance(int lag)
        {
            double sum = 0;
            for (int index = lag; index < values.Length; index++)
                sum += (values[index] - mean) * (values[index - lag] - mean);
            return sum / values.Length;
        }
    }
}
