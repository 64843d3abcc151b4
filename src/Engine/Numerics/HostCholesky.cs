namespace DeepTime.Engine.Numerics;

/// <summary>The order in which a solve adds up its terms. It decides the last bits of a model's results.</summary>
internal enum Summation
{
    /// <summary>A row's products are summed by <see cref="FixedOrder.Dot"/>, which is quicker for long rows.</summary>
    ByDot,

    /// <summary>Each product is subtracted in turn, from the first column to the last.</summary>
    InTurn,
}

/// <summary>
/// Solves a positive definite system by its Cholesky factor F, in float64 and without libtorch. Only a matrix's lower
/// triangle is read or written, so row i needs no more than i + 1 entries. <see cref="Cholesky"/> is for tensors.
/// </summary>
internal static class HostCholesky
{
    /// <summary>Turns b into A⁻¹ b. The matrix is used up: it becomes F.</summary>
    /// <param name="leastPivot">A bound on the true pivots, if one is known. Anything below it is rounding.</param>
    public static void Solve(
        double[][] matrix,
        double[] b,
        Summation order = Summation.ByDot,
        double leastPivot = double.NegativeInfinity
    )
    {
        for (int i = 0; i < b.Length; i++)
        {
            double[] row = matrix[i];
            SubstituteForward(matrix, row.AsSpan(0, i), order);
            double pivot = LessProducts(row[i], row.AsSpan(0, i), row, order);
            row[i] = Math.Sqrt(Math.Max(leastPivot, pivot));
        }
        SubstituteForward(matrix, b, order);
        SubstituteBack(matrix, b, order);
    }

    /// <summary>Turns b into F⁻¹ b, with as many rows of F as b has entries.</summary>
    public static void SubstituteForward(ReadOnlySpan<double[]> factor, Span<double> b, Summation order)
    {
        for (int i = 0; i < b.Length; i++)
            b[i] = LessProducts(b[i], b[..i], factor[i], order) / factor[i][i];
    }

    /// <summary>Turns b into F⁻ᵀ b.</summary>
    private static void SubstituteBack(double[][] factor, double[] b, Summation order)
    {
        int last = b.Length - 1;
        for (int i = last; i >= 0; i--)
        {
            for (int term = 0; term < last - i; term++)
            {
                int below = order == Summation.InTurn ? i + 1 + term : last - term;
                b[i] -= factor[below][i] * b[below];
            }
            b[i] /= factor[i][i];
        }
    }

    /// <summary>A value less the products of a vector's entries with the first ones of a row.</summary>
    private static double LessProducts(double value, ReadOnlySpan<double> vector, double[] row, Summation order)
    {
        if (order == Summation.ByDot)
            return value - FixedOrder.Dot(vector, row);
        for (int column = 0; column < vector.Length; column++)
            value -= vector[column] * row[column];
        return value;
    }
}
