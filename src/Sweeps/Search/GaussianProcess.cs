using System.Runtime.InteropServices;
using DeepTime.Engine.Numerics;

namespace DeepTime.Sweeps.Search;

/// <summary>
/// A Gaussian process with mean 0 (Rasmussen and Williams, 2006, algorithm 2.1). Each observation adds a row to the
/// Cholesky factor L of the covariance, so a round's guesses cost no new factorisation.
/// </summary>
internal sealed class GaussianProcess(Kernel kernel)
{
    /// <summary>Keeps the factor from breaking down where two places are nearly the same.</summary>
    private const double SmallestVariance = 1e-9;

    private readonly List<double[]> _places = [];
    private readonly List<double[]> _factor = [];

    /// <summary>L⁻¹ y.</summary>
    private readonly List<double> _whitened = [];

    /// <param name="isExact">Whether the value is the function's own, without noise.</param>
    public void Add(double[] place, double value, bool isExact = false)
    {
        double[] row = Whiten(CovariancesOf(place));
        var (mean, variance) = Posterior(row);
        double deviation = Math.Sqrt(variance + (isExact ? 0 : kernel.Noise));
        _places.Add(place);
        _factor.Add([.. row, deviation]);
        _whitened.Add((value - mean) / deviation);
    }

    /// <summary>Of the function itself, without the noise.</summary>
    public (double Mean, double Deviation) Predict(double[] place)
    {
        var (mean, variance) = Posterior(Whiten(CovariancesOf(place)));
        return (mean, Math.Sqrt(variance));
    }

    /// <summary>The posterior mean alone, which is quicker for many places.</summary>
    public Func<double[], double> Mean()
    {
        double[] weights = Weights(InverseFactor());
        return place => FixedOrder.Dot(CovariancesOf(place), weights);
    }

    /// <summary>The columns of L⁻¹. The product of two of them is an entry of the covariance's inverse.</summary>
    public double[][] InverseFactor() =>
        [
            .. Enumerable
                .Range(0, _places.Count)
                .Select(column =>
                {
                    double[] unit = new double[_places.Count];
                    unit[column] = 1;
                    return Whiten(unit);
                }),
        ];

    /// <summary>The covariance's inverse times the values.</summary>
    public double[] Weights(double[][] inverseFactor)
    {
        double[] whitened = [.. _whitened];
        return Array.ConvertAll(inverseFactor, column => FixedOrder.Dot(column, whitened));
    }

    private double[] CovariancesOf(double[] place) => [.. _places.Select(other => kernel.Between(place, other))];

    private (double Mean, double Variance) Posterior(double[] whitened)
    {
        double mean = FixedOrder.Dot(whitened, CollectionsMarshal.AsSpan(_whitened));
        return (mean, Math.Max(kernel.Signal - FixedOrder.Dot(whitened, whitened), SmallestVariance));
    }

    /// <summary>Turns a vector into L⁻¹ times itself.</summary>
    private double[] Whiten(double[] vector)
    {
        HostCholesky.SubstituteForward(CollectionsMarshal.AsSpan(_factor), vector, Summation.ByDot);
        return vector;
    }
}
