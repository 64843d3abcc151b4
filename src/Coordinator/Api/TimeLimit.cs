using System.Globalization;
using System.Text.RegularExpressions;
using DeepTime.Engine;

namespace DeepTime.Coordinator.Api;

/// <summary>How long a sweep may run, as in <c>8h</c>, <c>30m</c>, <c>90s</c> or <c>1h30m</c>.</summary>
internal static partial class TimeLimit
{
    public const double MostSeconds = 366 * 24 * 3600;

    private static readonly Dictionary<string, double> SecondsIn = new()
    {
        ["d"] = 24 * 3600,
        ["h"] = 3600,
        ["m"] = 60,
        ["s"] = 1,
    };

    /// <exception cref="InputException">A bare number is refused, since Slurm would mean minutes by it.</exception>
    public static double SecondsOf(string text)
    {
        var parts = Parts().Match(text.ToLowerInvariant());
        double seconds = parts
            .Groups["count"]
            .Captures.Zip(parts.Groups["unit"].Captures)
            .Sum(part => double.Parse(part.First.Value, CultureInfo.InvariantCulture) * SecondsIn[part.Second.Value]);
        return seconds is > 0 and <= MostSeconds
            ? seconds
            : throw new InputException(
                $"--time-limit is '{Spelling.Shorten(text)}'; it must be a time with its unit, "
                    + "such as 8h, 30m, 90s or 1h30m, and at most 366d."
            );
    }

    [GeneratedRegex(@"\A *((?<count>[0-9]+(\.[0-9]+)?) *(?<unit>[dhms]) *)+\z")]
    private static partial Regex Parts();
}
