namespace DeepTime.Engine.Data;

/// <summary>Runs of missing values, which are NaN.</summary>
internal static class Gaps
{
    public static IEnumerable<(int First, int Length)> In(double[] values)
    {
        for (int row = 0; row < values.Length; row++)
        {
            int first = row;
            while (row < values.Length && double.IsNaN(values[row]))
                row++;
            if (row > first)
                yield return (first, row - first);
        }
    }

    /// <summary>
    /// A copy with straight lines across the gaps, and level ones at the ends. One without any value stays NaN.
    /// </summary>
    public static double[] Bridge(ReadOnlySpan<double> values)
    {
        double[] filled = values.ToArray();
        foreach (var (first, length) in In(filled).ToList())
        {
            if (length == values.Length)
                break;
            int end = first + length;
            double before = first > 0 ? values[first - 1] : values[end];
            double after = end < values.Length ? values[end] : before;
            for (int step = 0; step < length; step++)
                filled[first + step] = before + (after - before) * (step + 1) / (length + 1);
        }
        return filled;
    }
}
