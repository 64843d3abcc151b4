using System.Globalization;

namespace DeepTime.Engine.Reading.Values;

/// <summary>
/// Spots numbers that instruments write for "no value". They are only pointed out: the user declares them missing.
/// </summary>
internal static class Sentinels
{
    /// <summary>No code is nearer to zero than this, which spares most values the search through the codes.</summary>
    private const double SmallestMagnitude = 99;

    private static readonly double[] Codes =
    [
        -99,
        -99.9,
        -99.99,
        -999,
        -999.9,
        -999.99,
        -9999,
        -9999.9,
        -99999,
        -999999,
        -32768,
        999,
        999.9,
        9999,
        9999.9,
        99999,
        999999,
    ];

    public static IEnumerable<string> Warnings(string name, double[] values)
    {
        foreach (var (code, count) in OutlyingCodes(values))
        {
            string text = code.ToString(CultureInfo.InvariantCulture);
            yield return $"Warning: column {Words.Quote(name)} holds {text} in {Words.Count(count, "row")}, "
                + "far from its other values. "
                + $"If it stands for a missing value, give {ReadOptions.Hint("missing", text)}.";
        }
    }

    /// <summary>
    /// The codes that lie further from the other values than those do from each other, and how often each occurs.
    /// </summary>
    private static IEnumerable<KeyValuePair<double, int>> OutlyingCodes(double[] values)
    {
        double low = double.PositiveInfinity;
        double high = double.NegativeInfinity;
        SortedDictionary<double, int> found = [];
        foreach (double value in values)
        {
            if (Math.Abs(value) >= SmallestMagnitude && Codes.Contains(value))
            {
                found[value] = found.GetValueOrDefault(value) + 1;
            }
            else if (!double.IsNaN(value))
            {
                low = Math.Min(low, value);
                high = Math.Max(high, value);
            }
        }

        bool hasOtherValues = low <= high;
        if (!hasOtherValues)
            return [];
        double range = high - low;
        return found.Where(pair => pair.Key < low - range || pair.Key > high + range);
    }
}
