namespace DeepTime.Engine.Effects;

/// <summary>A value of a flag at which a series has always been 0, as on a holiday on which a shop is shut.</summary>
internal sealed record Closure(int Column, double Value);

/// <summary>
/// What a series' covariates and events do to it, fitted to its whole history. A lookback may not hold last Christmas,
/// so models are given the series less this effect, and it is put back into their forecasts.
/// </summary>
/// <param name="Coefficients">
/// For each covariate and event: the change for one unit of it, or the change's logarithm.
/// </param>
/// <param name="Offset">Makes the effect 0 on average over the history.</param>
/// <param name="IsFactor">Whether it multiplies the series, and is not added to it.</param>
/// <param name="Lowest">The least that it was in the history. A factor is kept near that range.</param>
internal sealed record Effect(double[] Coefficients, double Offset, bool IsFactor, double Lowest, double Highest)
{
    /// <summary>A factor's logarithm may pass its range by this much, which doubles or halves it.</summary>
    private const double Beyond = 0.7;

    public static Effect None { get; } = new([], 0, false, 0, 0);

    /// <summary>Where one of these holds, the series is 0 and its adjusted value is a gap.</summary>
    public Closure[] Closures { get; init; } = [];

    /// <summary>A column's value. Past its end, that is its last one.</summary>
    public static double ValueAt(double[] column, int row) => column[Math.Clamp(row, 0, column.Length - 1)];

    /// <summary>The series at a row is its adjusted value times the factor, plus the addend.</summary>
    public (double Factor, double Addend) At(double[][] columns, int row)
    {
        foreach (var closure in Closures)
        {
            if (ValueAt(columns[closure.Column], row) == closure.Value)
                return (0, 0);
        }

        double sum = Offset;
        for (int index = 0; index < Coefficients.Length; index++)
            sum += Coefficients[index] * ValueAt(columns[index], row);
        return IsFactor ? (Math.Exp(Math.Clamp(sum, Lowest - Beyond, Highest + Beyond)), 0) : (1, sum);
    }

    /// <summary>The series without the effect.</summary>
    public double[] Remove(ReadOnlySpan<double> values, double[][] columns)
    {
        double[] adjusted = new double[values.Length];
        for (int row = 0; row < values.Length; row++)
        {
            var (factor, addend) = At(columns, row);
            adjusted[row] = factor == 0 ? double.NaN : (values[row] - addend) / factor;
        }
        return adjusted;
    }

    /// <summary>Puts the effect back into the forecast of the rows from this one on.</summary>
    public double[] Restore(double[] forecast, double[][] columns, int firstRow)
    {
        double[] restored = new double[forecast.Length];
        for (int step = 0; step < forecast.Length; step++)
        {
            var (factor, addend) = At(columns, firstRow + step);
            restored[step] = forecast[step] * factor + addend;
        }
        return restored;
    }
}
