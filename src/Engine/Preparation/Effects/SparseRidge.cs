using DeepTime.Engine.Numerics;

namespace DeepTime.Engine.Effects;

/// <summary>
/// A regression that keeps the coefficients that the data clearly shows, and takes the others to 0. It is a ridge
/// regression that is repeated, each time with a penalty of σ²/β² on each coefficient (Frommlet and Nuel, 2016).
/// A coefficient survives that if it is about two standard errors from 0.
/// </summary>
internal static class SparseRidge
{
    private const int Rounds = 12;

    /// <summary>
    /// The first penalty, as a share of a column's own squares. It settles columns that repeat others.
    /// </summary>
    private const double FirstPenalty = 1e-3;

    /// <summary>A column whose penalty is this many times its own squares has no effect left.</summary>
    private const double Dropped = 10;

    /// <param name="columns">Each as long as the targets.</param>
    /// <param name="rowsPerDatum">Above 1 where neighbouring rows' errors are related, and so tell less.</param>
    public static double[] Fit(IReadOnlyList<double[]> columns, double[] targets, double rowsPerDatum = 1)
    {
        double[] coefficients = new double[columns.Count];
        int[] used = [.. Enumerable.Range(0, columns.Count).Where(column => FixedOrder.Norm(columns[column]) > 0)];
        double total = FixedOrder.Dot(targets, targets);
        if (used.Length == 0 || targets.Length < 4 || !(total > 0) || double.IsInfinity(total))
            return coefficients;

        double[][] gram = SmallRidge.Gram([.. used.Select(column => columns[column])]);
        double[] products = [.. used.Select(column => FixedOrder.Dot(columns[column], targets))];
        double[] penalties = [.. gram.Select((row, index) => FirstPenalty * row[index])];
        double[] fit = SmallRidge.Solve(gram, penalties, products);
        for (int round = 0; round < Rounds; round++)
        {
            double explained = SmallRidge.Explained(gram, products, fit);
            int kept = Enumerable.Range(0, used.Length).Count(IsKept);
            double variance =
                rowsPerDatum * Math.Max(total - explained, 1e-12 * total) / Math.Max(1, targets.Length - kept);
            for (int index = 0; index < used.Length; index++)
                penalties[index] = Math.Clamp(
                    variance / (fit[index] * fit[index]),
                    1e-9 * gram[index][index],
                    1e12 * gram[index][index]
                );
            fit = SmallRidge.Solve(gram, penalties, products);
        }

        for (int index = 0; index < used.Length; index++)
            coefficients[used[index]] = IsKept(index) && double.IsFinite(fit[index]) ? fit[index] : 0;
        return coefficients;

        bool IsKept(int index) => penalties[index] < Dropped * gram[index][index];
    }
}
