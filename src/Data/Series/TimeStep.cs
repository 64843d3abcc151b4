using System.Globalization;

namespace DeepTime.Engine.Data;

/// <summary>Where a day of the month goes when it falls on a weekend. It never leaves its month.</summary>
public enum WeekendRule
{
    Stays,
    FridayBefore,
    MondayAfter,
}

/// <summary>The rule that leads from one row's time to the next: a fixed length, or whole calendar months.</summary>
public sealed record TimeStep(TimeSpan Length, int Months = 0)
{
    /// <summary>As <see cref="DayOfMonth"/>, this stands for the last day of every month.</summary>
    internal const int MonthEnd = 31;

    /// <summary>Steps stop short of this year, because a <see cref="DateTime"/> ends with the year 9999.</summary>
    private const int YearLimit = 9998;

    /// <summary>For months: the day on which rows fall, or the last day of a month that is too short for it.</summary>
    public int DayOfMonth { get; init; } = 1;

    /// <summary>
    /// For several rows a month: their days, in order. <see cref="Length"/> is then only their mean distance.
    /// </summary>
    public IReadOnlyList<int> DaysOfMonth { get; init; } = [];

    public WeekendRule OnWeekends { get; init; }

    /// <summary>
    /// For months: rows fall on this weekday, in the seven days that end with <see cref="DayOfMonth"/>.
    /// </summary>
    public DayOfWeek? Weekday { get; init; }

    /// <summary>
    /// For opening hours that differ by the day, or have breaks: the time of each of a week's rows since Monday's
    /// midnight, in order. It takes the place of the closed days and the hours.
    /// </summary>
    public IReadOnlyList<TimeSpan> WeeklyTimes { get; init; } = [];

    /// <summary>Days of the week that never have a row. They are not gaps.</summary>
    public IReadOnlyList<DayOfWeek> ClosedDays { get; init; } = [];

    /// <summary>Rows fall between these times of day. The hours outside are not gaps.</summary>
    public TimeSpan Opens { get; init; }

    public TimeSpan Closes { get; init; } = TimeSpan.FromDays(1);

    internal bool HasOpeningHours => Closes.Days == 0 || WeeklyTimes.Count > 0;

    public DateTime Next(DateTime time)
    {
        int roughYear = time.Year + Months / 12 + Length.Days / 365;
        if (roughYear >= YearLimit)
            throw new InputException($"The series' times would run past the year {YearLimit}.");
        if (Months > 0)
        {
            var date = InMonth(time.AddMonths(Months), DayOfMonth, OnWeekends);
            return Weekday is { } weekday ? date.AddDays(-((date.DayOfWeek - weekday + 7) % 7)) : date;
        }
        if (DaysOfMonth.Count > 0)
            return NextDayOfMonth(time);
        if (WeeklyTimes.Count > 0)
            return NextWeeklyTime(time);

        time += Length;
        if (time.TimeOfDay > Closes)
            time = time.Date.AddDays(1);
        if (time.TimeOfDay < Opens)
            time = time.Date + Opens;
        while (ClosedDays.Contains(time.DayOfWeek))
            time = time.AddDays(1);
        return time;
    }

    public override string ToString()
    {
        if (DaysOfMonth.Count > 0)
            return $"1/{DaysOfMonth.Count} month, on days {string.Join(" and ", DaysOfMonth)}{WeekendText()}";
        var (count, unit) = Months > 0 ? MonthsInLargestUnit() : LengthInLargestUnit();
        string plural = count == 1 ? "" : "s";
        string text = string.Create(CultureInfo.InvariantCulture, $"{count} {unit}{plural}");
        if (Weekday is { } weekday)
            text += DayOfMonth == MonthEnd ? $", on the last {weekday}" : $", on {weekday} number {DayOfMonth / 7}";
        else if (Months > 0 && DayOfMonth == MonthEnd)
            text += ", at month ends";
        text += WeekendText();
        if (WeeklyTimes.Count > 0)
            return $"{text}, at {WeeklyTimes.Count} times of the week";
        if (HasOpeningHours)
            text += $", from {Opens:hh\\:mm} to {Closes:hh\\:mm}";
        if (ClosedDays.Count > 0)
            text += $", not on {string.Join(" or ", ClosedDays)}";
        return text;
    }

    internal static TimeSpan SinceMonday(DateTime time) => new(time.Ticks % (7 * TimeSpan.TicksPerDay));

    /// <summary>A day of the month that a time is in, at that time of day.</summary>
    internal static DateTime InMonth(DateTime month, int day, WeekendRule rule)
    {
        var date = month.AddDays(Math.Min(day, DateTime.DaysInMonth(month.Year, month.Month)) - month.Day);
        if (rule == WeekendRule.Stays || date.DayOfWeek is not (DayOfWeek.Saturday or DayOfWeek.Sunday))
            return date;

        var friday = date.AddDays(date.DayOfWeek == DayOfWeek.Saturday ? -1 : -2);
        var monday = friday.AddDays(3);
        bool goesBack = rule == WeekendRule.FridayBefore ? friday.Month == date.Month : monday.Month != date.Month;
        return goesBack ? friday : monday;
    }

    /// <summary>False for a time on a closed day, or outside the opening hours.</summary>
    internal bool IsOpen(DateTime time)
    {
        if (WeeklyTimes.Count == 0)
        {
            bool isWithinHours = time.TimeOfDay >= Opens - Length / 2 && time.TimeOfDay <= Closes + Length / 2;
            return isWithinHours && !ClosedDays.Contains(time.DayOfWeek);
        }
        return NextWeeklyTime(time - Length) < time + Length / 2;
    }

    /// <summary>A row may be a few days early, as before a holiday, and still stand for its day.</summary>
    private DateTime NextDayOfMonth(DateTime time)
    {
        DateTime[] months = [time, time.AddMonths(1), time.AddMonths(2)];
        var dates = months.SelectMany(month => DaysOfMonth.Select(day => InMonth(month, day, OnWeekends)));
        return dates.First(date => date > time + Length / 4);
    }

    private DateTime NextWeeklyTime(DateTime time)
    {
        var after = SinceMonday(time + Length / 2);
        var monday = time + Length / 2 - after;
        int low = 0;
        int high = WeeklyTimes.Count;
        while (low < high)
        {
            int middle = (low + high) / 2;
            if (WeeklyTimes[middle] > after)
                high = middle;
            else
                low = middle + 1;
        }
        return low < WeeklyTimes.Count ? monday + WeeklyTimes[low] : monday.AddDays(7) + WeeklyTimes[0];
    }

    private string WeekendText() =>
        OnWeekends switch
        {
            WeekendRule.FridayBefore => ", or the working day before",
            WeekendRule.MondayAfter => ", or the working day after",
            _ => "",
        };

    private (double Count, string Unit) MonthsInLargestUnit()
    {
        if (Months % 12 == 0)
            return (Months / 12, "year");
        if (Months == 3)
            return (1, "quarter");
        return (Months, "month");
    }

    private (double Count, string Unit) LengthInLargestUnit() =>
        Length.Ticks switch
        {
            var ticks when ticks % (7 * TimeSpan.TicksPerDay) == 0 => (Length.TotalDays / 7, "week"),
            var ticks when ticks % TimeSpan.TicksPerDay == 0 => (Length.TotalDays, "day"),
            var ticks when ticks % TimeSpan.TicksPerHour == 0 => (Length.TotalHours, "hour"),
            var ticks when ticks % TimeSpan.TicksPerMinute == 0 => (Length.TotalMinutes, "minute"),
            >= TimeSpan.TicksPerSecond => (Length.TotalSeconds, "second"),
            _ => (Length.TotalMilliseconds, "millisecond"),
        };
}
