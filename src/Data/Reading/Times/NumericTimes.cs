using System.Globalization;
using DeepTime.Engine.Data;

namespace DeepTime.Engine.Reading.Times;

/// <summary>
/// Times that are written as plain numbers: Unix times, 20240131, 202401, years, Excel's day numbers, or a count.
/// </summary>
internal static class NumericTimes
{
    /// <summary>This is just below the largest 64-bit integer.</summary>
    private const decimal LargestNumber = 9e18m;

    /// <summary>Counts are clamped to this, which keeps them within the range of a <see cref="DateTime"/>.</summary>
    private const decimal LargestCount = 1e12m;

    private const int FirstYear = 1000;
    private const int LastYear = 2999;

    // Digits such as 20240131 are read as a date only within these years.
    private const int FirstPackedYear = 1850;
    private const int LastPackedYear = 2199;

    // Excel's day numbers are recognised from 1941 to 2119.
    private const int FirstExcelDay = 15_000;
    private const int LastExcelDay = 80_000;

    // Unix times are recognised from 1973 to 2128. The span is so narrow that a number fits at most one unit.
    private const decimal FirstUnixTicks = 1e15m;
    private const decimal LastUnixTicks = 5e16m;

    private static readonly DateTime ExcelDayZero = new(1899, 12, 30);

    private static readonly (string Format, TimeStyle Style)[] PackedFormats =
    [
        ("yyyyMMddHHmmss", TimeStyle.DateTime),
        ("yyyyMMddHHmm", TimeStyle.DateTime),
        ("yyyyMMdd", TimeStyle.Date),
        ("yyyyMM", TimeStyle.Month),
    ];

    private static readonly (TimeStyle Style, decimal TicksPerUnit)[] UnixUnits =
    [
        (TimeStyle.UnixSeconds, TimeSpan.TicksPerSecond),
        (TimeStyle.UnixMilliseconds, TimeSpan.TicksPerMillisecond),
        (TimeStyle.UnixMicroseconds, TimeSpan.TicksPerMicrosecond),
        (TimeStyle.UnixNanoseconds, 1m / TimeSpan.NanosecondsPerTick),
    ];

    public static decimal? Parse(string text)
    {
        string withPoint = text.Replace(',', '.');
        if (!decimal.TryParse(withPoint, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal value))
            return null;
        return Math.Abs(value) < LargestNumber ? value : null;
    }

    /// <summary>
    /// The style that all the numbers fit, and the time of each, which is null for one that does not fit.
    /// </summary>
    /// <param name="name">
    /// The column's name. Years and Excel's days look like any count, so it must hint at them.
    /// </param>
    public static (TimeStyle Style, Func<decimal, DateTime?> Convert) Interpret(
        string name,
        IReadOnlyCollection<decimal> numbers
    )
    {
        decimal low = numbers.Min();
        decimal high = numbers.Max();
        bool whole = numbers.All(decimal.IsInteger);
        foreach (var (format, style) in PackedFormats)
        {
            if (whole && numbers.All(number => Packed(number, format) is not null))
                return (style, number => Packed(number, format));
        }
        if (whole && low >= FirstYear && high <= LastYear && NameHas("year", "yr", "jahr"))
            return (TimeStyle.Year, FromYear);
        if (low >= FirstExcelDay && high <= LastExcelDay && NameHas("date", "day", "datum", "month"))
            return (whole ? TimeStyle.Date : TimeStyle.DateTime, FromExcelDay);
        foreach (var (style, ticksPerUnit) in UnixUnits)
        {
            if (low * ticksPerUnit >= FirstUnixTicks && high * ticksPerUnit <= LastUnixTicks)
                return (style, number => DateTime.UnixEpoch.AddTicks((long)(number * ticksPerUnit)));
        }
        return (TimeStyle.Number, FromCount);

        bool NameHas(params string[] words) =>
            words.Any(word => name.Contains(word, StringComparison.OrdinalIgnoreCase));
    }

    private static DateTime? FromYear(decimal year) => new DateTime((int)year, 1, 1);

    private static DateTime? FromExcelDay(decimal day)
    {
        decimal seconds = Math.Round(day * TimeSpan.SecondsPerDay);
        return ExcelDayZero.AddSeconds((double)seconds);
    }

    private static DateTime? FromCount(decimal count)
    {
        decimal clamped = Math.Clamp(count, -LargestCount, LargestCount);
        long ticks = (long)Math.Round(clamped * Timeline.TicksPerUnit);
        return new DateTime(Timeline.NumberOrigin + ticks);
    }

    /// <summary>The time that the number's digits spell in this format, or null if they spell none.</summary>
    private static DateTime? Packed(decimal number, string format)
    {
        string digits = number.ToString("0", CultureInfo.InvariantCulture);
        if (!DateTime.TryParseExact(digits, format, CultureInfo.InvariantCulture, DateTimeStyles.None, out var time))
            return null;
        return time.Year is >= FirstPackedYear and <= LastPackedYear ? time : null;
    }
}
