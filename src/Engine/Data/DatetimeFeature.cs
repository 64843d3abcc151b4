using System.Globalization;

namespace DeepTime.Engine.Data;

/// <summary>A calendar input of the network, counted from 0 and divided by its largest value.</summary>
internal sealed record DatetimeFeature(string Name, int Largest, Func<DateTime, int> Count)
{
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

    /// <summary>The features that can vary at this sampling step.</summary>
    public static IEnumerable<DatetimeFeature> For(TimeSpan step) =>
        All.Take(
            step.TotalMinutes switch
            {
                >= 89 * 1440 => 1,
                >= 28 * 1440 => 2,
                >= 7 * 1440 => 3,
                >= 1440 => 6,
                >= 60 => 7,
                >= 1 => 8,
                _ => 9,
            }
        );
}
