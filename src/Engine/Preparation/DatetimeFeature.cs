using System.Globalization;
using DeepTime.Engine.Numerics;

namespace DeepTime.Engine.Data;

/// <summary>A calendar input of the network, counted from 0 and divided by its largest value.</summary>
internal sealed record DatetimeFeature(string Name, int Largest, Func<DateTime, int> Count)
{
    /// <summary>From the coarsest to the finest, which <see cref="For"/> relies on.</summary>
    public static readonly DatetimeFeature[] All =
    [
        new("quarter", 3, time => (time.Month - 1) / 3),
        new("month", 11, time => time.Month - 1),
        new("week", 52, time => ISOWeek.GetWeekOfYear(time) - 1),
        new("day_of_year", 365, time => time.DayOfYear - 1),
        new("day_of_month", 30, time => time.Day - 1),
        new("weekday", 6, time => ((int)time.DayOfWeek + 6) % 7),
        new("hour", 23, time => time.Hour),
        new("minute", 59, time => time.Minute),
        new("second", 59, time => time.Second),
    ];

    public float Of(DateTime time) => (float)Count(time) / Largest;

    /// <summary>The named features of every row, each with <paramref name="shift"/> added.</summary>
    public static ChannelArray ValuesOf(IReadOnlyList<string> names, DateTime[] times, float shift = 0)
    {
        var values = new ChannelArray(names.Count, times.Length);
        foreach (var (index, name) in names.Index())
        {
            var feature = All.Single(candidate => candidate.Name == name);
            for (int row = 0; row < times.Length; row++)
                values[index][row] = feature.Of(times[row]) + shift;
        }
        return values;
    }

    /// <summary>The features that can vary at this sampling step.</summary>
    public static IEnumerable<DatetimeFeature> For(TimeSpan step)
    {
        const int Hour = 60;
        const int Day = 24 * Hour;
        const int Week = 7 * Day;
        const int ShortestMonth = 28 * Day;
        const int ShortestQuarter = 89 * Day;
        string finest = step.TotalMinutes switch
        {
            >= ShortestQuarter => "quarter",
            >= ShortestMonth => "month",
            >= Week => "week",
            >= Day => "weekday",
            >= Hour => "hour",
            >= 1 => "minute",
            _ => "second",
        };
        int last = Array.FindIndex(All, feature => feature.Name == finest);
        return All.Take(last + 1);
    }
}
