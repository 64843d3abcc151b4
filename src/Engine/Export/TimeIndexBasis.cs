using System.Numerics.Tensors;
using DeepTime.Engine.Files;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Forecasting;

/// <summary>
/// DeepTime's basis Z and penalty λ. The ridge regressor needs no whole lookback: it fits whichever points are there.
/// No libtorch.
/// </summary>
internal sealed class TimeIndexBasis
{
    /// <summary>Z: a row of D features for each of the window's N points.</summary>
    private readonly double[][] _rows;

    private readonly double _penalty;
    private readonly Centering _center;

    /// <summary>The lower triangle of ZᵀZ over all N points.</summary>
    private readonly Lazy<double[][]> _wholeGram;

    private TimeIndexBasis(double[][] rows, double penalty, Centering center)
    {
        _rows = rows;
        _penalty = penalty;
        _center = center;
        _wholeGram = new(WholeGram);
    }

    private int Features => _rows[0].Length;

    /// <summary>One for each seed of an exported model; none if it has no basis.</summary>
    public static IReadOnlyList<TimeIndexBasis> ReadFrom(TensorFile file, Centering center)
    {
        if (!file.Contains("basis"))
            return [];
        long[] shape = file.Shape("basis"); // [seeds, N, D]
        int points = (int)shape[1];
        int features = (int)shape[2];
        var values = file.Get<float>("basis").ToArray().Select(value => (double)value);
        var rowsOfEachSeed = values.Chunk(features).Chunk(points);
        double[] penalties = file.Get<double>("penalty").ToArray();

        List<TimeIndexBasis> bases = [];
        foreach (var (rows, penalty) in rowsOfEachSeed.Zip(penalties))
            bases.Add(new TimeIndexBasis(rows, penalty, center));
        return bases;
    }

    /// <summary>
    /// The curve at all N points that fits <paramref name="values"/>, which are the first points with NaN for a gap.
    /// </summary>
    public double[] Fit(double[] values)
    {
        int[] observed = [.. Enumerable.Range(0, values.Length).Where(point => !double.IsNaN(values[point]))];
        double level = LevelOf(values, observed);

        // ZᵀZ over the observed points is that over all points, less the others'.
        double[][] gram = [.. _wholeGram.Value.Select(row => row.ToArray())];
        var unobserved = Enumerable.Range(0, _rows.Length).Except(observed);
        foreach (int point in unobserved)
            AddOuterProduct(gram, _rows[point], -1);
        foreach (double[] row in gram)
            row[^1] += _penalty;

        // The weights start as Zᵀy, and the solve turns them into (ZᵀZ + λI)⁻¹ Zᵀy.
        double[] weights = new double[Features];
        foreach (int point in observed)
            TensorPrimitives.MultiplyAdd<double>(_rows[point], values[point] - level, weights, weights);
        HostCholesky.Solve(gram, weights, leastPivot: _penalty);
        return [.. _rows.Select(row => level + FixedOrder.Dot(row, weights))];
    }

    private double LevelOf(double[] values, int[] observed)
    {
        if (observed.Length == 0 || _center == Centering.None)
            return 0;
        return _center == Centering.Mean ? observed.Average(point => values[point]) : values[observed[^1]];
    }

    private double[][] WholeGram()
    {
        double[][] gram = [.. Enumerable.Range(1, Features).Select(length => new double[length])];
        foreach (double[] row in _rows)
            AddOuterProduct(gram, row, +1);
        return gram;
    }

    private static void AddOuterProduct(double[][] triangle, double[] vector, double factor)
    {
        foreach (var (i, row) in triangle.Index())
            TensorPrimitives.MultiplyAdd<double>(vector.AsSpan(0, i + 1), factor * vector[i], row, row);
    }
}
