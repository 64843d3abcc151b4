namespace DeepTime.Engine.Numerics;

/// <summary>
/// Ridge regressions of a few dozen columns in plain arithmetic. They are too small to be worth a call to libtorch.
/// </summary>
internal static class SmallRidge
{
    public static double[][] Gram(IReadOnlyList<double[]> columns) =>
        [.. columns.Select(one => columns.Select(other => FixedOrder.Dot(one, other)).ToArray())];

    /// <summary>By how much these coefficients lower the targets' sum of squares.</summary>
    /// <param name="products">Of each column with the targets.</param>
    public static double Explained(double[][] gram, double[] products, double[] coefficients) =>
        2 * FixedOrder.Dot(coefficients, products)
        - gram.Zip(coefficients, (row, value) => value * FixedOrder.Dot(row, coefficients)).Sum();

    /// <summary>The coefficients, with a penalty of its own on each, by Cholesky's factor.</summary>
    public static double[] Solve(double[][] gram, double[] penalties, double[] products)
    {
        int size = products.Length;
        double[][] lower = [.. gram.Select(row => row.ToArray())];
        double[] solution = [.. products];
        for (int row = 0; row < size; row++)
        {
            lower[row][row] += penalties[row];
            for (int column = 0; column <= row; column++)
            {
                double rest =
                    lower[row][column] - FixedOrder.Dot(lower[row].AsSpan(0, column), lower[column].AsSpan(0, column));
                lower[row][column] = column < row ? rest / lower[column][column] : Math.Sqrt(rest);
            }
            solution[row] =
                (solution[row] - FixedOrder.Dot(lower[row].AsSpan(0, row), solution.AsSpan(0, row))) / lower[row][row];
        }
        for (int row = size - 1; row >= 0; row--)
        {
            solution[row] /= lower[row][row];
            for (int above = 0; above < row; above++)
                solution[above] -= lower[row][above] * solution[row];
        }
        return solution;
    }
}
