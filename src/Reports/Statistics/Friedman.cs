using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.RootFinding;

namespace DeepTime.Reports.Statistics;

/// <summary>Mean ranks over several problems, with Friedman's test of whether they differ at all.</summary>
/// <param name="MeanRanks">1 is the lowest error. Methods that tie share the mean of their ranks.</param>
/// <param name="Statistic">Corrected for ties. It is compared with χ².</param>
/// <param name="CriticalDifference">Nemenyi's: mean ranks that are further apart differ at the level.</param>
internal sealed record Friedman(double[] MeanRanks, int Problems, double Statistic, double P, double CriticalDifference)
{
    /// <summary>The significance level of every test in the tables.</summary>
    public const double Level = 0.05;

    /// <param name="errors">For each of one or more problems, the errors of two or more methods.</param>
    public static Friedman Of(IReadOnlyList<double[]> errors)
    {
        int methods = errors[0].Length;
        var ranks = errors.Select(RanksOf).ToList();
        double[] means = [.. Enumerable.Range(0, methods).Select(method => ranks.Average(row => row[method]))];

        // The spread between the methods, over that within a problem. Ties make the second smaller.
        double middle = (methods + 1) / 2.0;
        double between = means.Sum(mean => Math.Pow(errors.Count * (mean - middle), 2));
        double within = ranks.Sum(row => row.Sum(rank => Math.Pow(rank - middle, 2)));
        double statistic = within == 0 ? 0 : (methods - 1) * between / within;
        double p = SpecialFunctions.GammaUpperRegularized((methods - 1) / 2.0, statistic / 2);

        double difference = CriticalRange(methods) * Math.Sqrt(methods * (methods + 1.0) / (12 * errors.Count));
        return new(means, errors.Count, statistic, p, difference);
    }

    private static double[] RanksOf(double[] errors)
    {
        return Array.ConvertAll(errors, RankOf);

        double RankOf(double own) =>
            errors.Count(other => other < own) + (errors.Count(other => other == own) + 1) / 2.0;
    }

    /// <summary>The range that this many standard normal values exceed with the chance of the level.</summary>
    private static double CriticalRange(int count)
    {
        const double Far = 10;
        const int Nodes = 256;
        return Brent.FindRoot(range => ChanceWithin(range) - (1 - Level), 0, 2 * Far, accuracy: 1e-10);

        double ChanceWithin(double range) =>
            Integrate.GaussLegendre(lowest => count * DensityOfLowest(lowest, range), -Far, Far, Nodes);

        double DensityOfLowest(double lowest, double range)
        {
            double inRange = Normal.CDF(0, 1, lowest + range) - Normal.CDF(0, 1, lowest);
            return Normal.PDF(0, 1, lowest) * Math.Pow(inRange, count - 1);
        }
    }
}
