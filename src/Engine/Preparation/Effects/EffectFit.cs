namespace DeepTime.Engine.Effects;

/// <summary>
/// Fits an <see cref="Effect"/>. Each row, of the series and of every covariate alike, is compared with the rows one
/// and two seasons to each side. That takes out the level and the season, and leaves a plain regression.
/// </summary>
internal static class EffectFit
{
    /// <summary>
    /// The comparison makes neighbouring rows share their errors, and real errors last for a while too.
    /// </summary>
    private const double RowsPerDatum = 2.5;

    /// <summary>Differences below this share of a column's size are rounding.</summary>
    private const double Rounding = 1e-12;

    /// <summary>
    /// Zeros that would fall on a flag's rows more often than this by chance do not make it a closure.
    /// </summary>
    private const double ChanceOfClosure = 0.02;

    private static readonly int[] Neighbours = [-2, -1, 1, 2];

    public static Effect Of(ReadOnlySpan<double> history, double[][] columns, int season)
    {
        var closures = ClosuresOf(history.ToArray(), columns);
        double[] open = (Effect.None with { Closures = closures }).Remove(history, columns);
        return WhileOpen(open, columns, season) with { Closures = closures };
    }

    private static Closure[] ClosuresOf(double[] values, double[][] columns)
    {
        int[] observed = [.. Enumerable.Range(0, values.Length).Where(row => HasValue(values, row))];
        double zeroShare = (double)values.Count(0) / observed.Length;
        if (!(zeroShare > 0))
            return [];
        var flags = Enumerable.Range(0, columns.Length).Where(IsFlag);
        return [.. flags.SelectMany(column => new Closure[] { new(column, 0), new(column, 1) }).Where(Holds)];

        bool IsFlag(int column) => columns[column].Take(values.Length).All(value => value is 0 or 1);

        bool Holds(Closure closure)
        {
            int[] rows = Array.FindAll(observed, row => Effect.ValueAt(columns[closure.Column], row) == closure.Value);
            return rows.All(row => values[row] == 0) && Math.Pow(zeroShare, rows.Length) < ChanceOfClosure;
        }
    }

    /// <summary>An addend or, for a series that is never negative, a factor if that leaves smaller errors.</summary>
    private static Effect WhileOpen(double[] values, double[][] columns, int season)
    {
        int lag = values.Length >= 3L * season ? season : 1;
        var added = Fit(values, columns, lag, isFactor: false);
        if (values.Any(value => value < 0) || 3 * values.Count(0) > values.Length)
            return added;

        double[] logarithms = [.. values.Select(value => value > 0 ? Math.Log(value) : double.NaN)];
        var multiplied = Fit(logarithms, columns, lag, isFactor: true);
        return SquaredErrors(multiplied, values, columns, lag) < SquaredErrors(added, values, columns, lag)
            ? multiplied
            : added;
    }

    private static Effect Fit(double[] values, double[][] columns, int lag, bool isFactor)
    {
        int[] rows = ComparableRows(values, lag);
        double[][] contrasts = [.. columns.Select(column => Contrasts(column, values, rows, lag))];
        double[] coefficients = SparseRidge.Fit(contrasts, Contrasts(values, values, rows, lag), RowsPerDatum);
        if (!coefficients.ContainsAnyExcept(0))
            return Effect.None;

        var plain = new Effect(coefficients, Offset: 0, IsFactor: false, Lowest: 0, Highest: 0);
        double[] sums = [.. rows.Select(row => plain.At(columns, row).Addend)];
        double mean = sums.Average();
        return new(coefficients, -mean, isFactor, sums.Min() - mean, sums.Max() - mean);
    }

    /// <summary>Of each row from its neighbours, once the effect is allowed for, in the series' units.</summary>
    private static double SquaredErrors(Effect effect, double[] values, double[][] columns, int lag)
    {
        int[] rows = ComparableRows(values, lag);
        double[] contrasts = Contrasts(effect.Remove(values, columns), values, rows, lag);
        return rows.Zip(contrasts, (row, contrast) => Math.Pow(contrast * effect.At(columns, row).Factor, 2)).Sum();
    }

    private static int[] ComparableRows(double[] values, int lag) =>
        [
            .. Enumerable
                .Range(0, values.Length)
                .Where(row =>
                    HasValue(values, row) && Neighbours.Any(seasons => HasValue(values, row + seasons * lag))
                ),
        ];

    /// <summary>
    /// A column at each row, less its mean at those of the row's neighbours where the series has a value.
    /// </summary>
    private static double[] Contrasts(double[] column, double[] values, int[] rows, int lag)
    {
        double[] contrasts = new double[rows.Length];
        for (int index = 0; index < rows.Length; index++)
        {
            double own = Effect.ValueAt(column, rows[index]);
            double sum = 0;
            int count = 0;
            foreach (int seasons in Neighbours)
            {
                int other = rows[index] + seasons * lag;
                if (!HasValue(values, other))
                    continue;
                sum += own - Effect.ValueAt(column, other);
                count++;
            }
            contrasts[index] = Math.Abs(sum) > Rounding * Math.Abs(own) ? sum / count : 0;
        }
        return contrasts;
    }

    private static bool HasValue(double[] values, int row) =>
        row >= 0 && row < values.Length && !double.IsNaN(values[row]);
}
