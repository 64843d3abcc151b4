namespace DeepTime.Reports.Statistics;

/// <summary>Holm's step-down correction, which bounds the chance of any false finding among several tests.</summary>
internal static class Holm
{
    /// <summary>The corrected p-values, in the same order.</summary>
    public static double[] Correct(IReadOnlyList<double> values)
    {
        double[] corrected = new double[values.Count];
        double highest = 0;
        int left = values.Count;
        foreach (var (index, value) in values.Index().OrderBy(each => each.Item))
        {
            highest = Math.Max(highest, Math.Min(1, left * value));
            corrected[index] = highest;
            left--;
        }
        return corrected;
    }
}
