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

    /// <summary>The coefficients, with a penalty of its own on each.</summary>
    public static double[] Solve(double[][] gram, double[] penalties, double[] products)
    {
        double[][] system = [.. gram.Select(row => row.ToArray())];
        for (int row = 0; row < system.Length; row++)
            system[row][row] += penalties[row];
        double[] solution = [.. products];
        HostCholesky.Solve(system, solution);
        return solution;
    }
}
