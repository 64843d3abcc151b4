namespace DeepTime.Engine.Data;

/// <summary>The sizes by which series of very different sizes are made comparable. Gaps are passed over.</summary>
internal static class SeriesScale
{
    /// <summary>
    /// The divisor of MASE: the mean absolute change over one season, or over one step if there are not two seasons.
    /// </summary>
    /// <returns>That mean, or 0 without any change; and the number of changes.</returns>
    public static (double Mean, int Count) NaiveError(ReadOnlySpan<double> values, int season)
    {
        int lag = values.Length >= 2L * season ? season : 1;
        double sum = 0;
        int count = 0;
        for (int row = lag; row < values.Length; row++)
        {
            double change = Math.Abs(values[row] - values[row - lag]);
            if (double.IsNaN(change))
                continue;
            sum += change;
            count++;
        }
        return (sum / Math.Max(1, count), count);
    }

    /// <summary>The naive error or, for a series without one, its mean size, or else 1.</summary>
    public static double Unit(ReadOnlySpan<double> values, int season)
    {
        double naive = NaiveError(values, season).Mean;
        if (naive > 0)
            return naive;
        double size = MeanSize(values);
        return size > 0 ? size : 1;
    }

    public static double MeanSize(ReadOnlySpan<double> values)
    {
        double sum = 0;
        int count = 0;
        foreach (double value in values)
        {
            if (double.IsNaN(value))
                continue;
            sum += Math.Abs(value);
            count++;
        }
        return sum / Math.Max(1, count);
    }
}
