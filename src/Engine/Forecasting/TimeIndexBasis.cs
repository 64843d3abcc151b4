using System.Numerics.Tensors;
using DeepTime.Engine.Files;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Forecasting;

/// <summary>
/// DeepTime's basis Z and penalty λ. The ridge regressor needs no whole lookback: it fits whichever points are there. No
/// libtorch.
/// </summary>
internal sealed class TimeIndexBasis
{
    private readonly double[][] _rows; // [N][D]
    private readonly double _penalty;
    private readonly Centering _center;
    private readonly Lazy<double[][]> _gram;

    private TimeIndexBasis(double[][] rows, double penalty, Centering center)
    {
        (_rows, _penalty, _center) = (rows, penalty, center);
        _gram = new(() => Accumulate([.. rows[0].Select((_, i) => new double[i + 1])], rows, +1));
    }

    public static IReadOnlyList<TimeIndexBasis> ReadFrom(TensorFile file, Centering center)
    {
        if (!file.Contains("basis"))
            return [];
        long[] shape = file.Shape("basis");
        double[] penalties = file.Get<double>("penalty").ToArray();
        return
        [
            .. file.Get<float>("basis")
                .ToArray()
                .Select(value => (double)value)
                .Chunk((int)shape[2])
                .Chunk((int)shape[1])
                .Select((rows, member) => new TimeIndexBasis(rows, penalties[member], center)),
        ];
    }

    /// <summary>The curve at all N points that fits <paramref name="values"/>, which are the first points with NaN for a gap.</summary>
    public double[] Fit(double[] values)
    {
        int[] seen = [.. Enumerable.Range(0, values.Length).Where(point => !double.IsNaN(values[point]))];
        double level =
            seen.Length == 0
                ? 0
                : _center switch
                {
                    Centering.Mean => seen.Average(point => values[point]),
                    Centering.Last => values[seen[^1]],
                    _ => 0,
                };

        // ZᵀZ over the observed points is that over all points, less the others'.
        var system = Accumulate(
            [.. _gram.Value.Select(row => row.ToArray())],
            Enumerable.Range(0, _rows.Length).Except(seen).Select(point => _rows[point]),
            -1
        );
        double[] weights = new double[system.Length];
        foreach (int point in seen)
            TensorPrimitives.MultiplyAdd<double>(_rows[point], values[point] - level, weights, weights);
        Solve(system, weights);
        return [.. _rows.Select(row => level + FixedOrder.Dot(row, weights))];
    }

    /// <summary>Adds ±z zᵀ for each row to a lower triangle.</summary>
    private static double[][] Accumulate(double[][] lower, IEnumerable<double[]> rows, int sign)
    {
        foreach (double[] row in rows)
        {
            for (int i = 0; i < row.Length; i++)
                TensorPrimitives.MultiplyAdd<double>(row.AsSpan(0, i + 1), sign * row[i], lower[i], lower[i]);
        }
        return lower;
    }

    /// <summary>b becomes (A + λI)⁻¹ b, by a Cholesky factor in place of A's lower triangle.</summary>
    private void Solve(double[][] a, double[] b)
    {
        for (int i = 0; i < a.Length; i++)
        {
            for (int j = 0; j < i; j++)
                a[i][j] = (a[i][j] - Dot(a[i], a[j], j)) / a[j][j];
            a[i][i] = Math.Sqrt(Math.Max(_penalty, a[i][i] + _penalty - Dot(a[i], a[i], i)));
            b[i] = (b[i] - Dot(a[i], b, i)) / a[i][i];
        }
        for (int i = a.Length - 1; i >= 0; i--)
            TensorPrimitives.MultiplyAdd<double>(a[i].AsSpan(0, i), -(b[i] /= a[i][i]), b.AsSpan(0, i), b.AsSpan(0, i));

        static double Dot(double[] x, double[] y, int length) => FixedOrder.Dot(x.AsSpan(0, length), y.AsSpan(0, length));
    }
}
