namespace DeepTime.Engine.Data;

/// <summary>The rows in a calendar's shortest cycle. Days and hours that never have a row are no part of it.</summary>
internal static class CalendarSeason
{
    /// <summary>A day or an hour without rows is believed to be closed once the rows fill this many cycles.</summary>
    private const int CyclesToShow = 3;

    private const int DaysPerWeek = 7;
    private const int MonthsPerYear = 12;
    private const int MostRowsInMonth = 4;

    /// <summary>Null if there are not two times.</summary>
    public static TimeSpan? MedianStep(IReadOnlyList<DateTime>? times)
    {
        if (times is null || times.Count < 2)
            return null;
        var steps = times.Skip(1).Zip(times, (next, time) => next - time);
        return steps.Order().ElementAt((times.Count - 2) / 2);
    }

    public static int Of(IReadOnlyList<DateTime>? times)
    {
        if (MedianStep(times) is not { } step)
            return 1;
        int whole = DataShape.SeasonOf(step);
        if (step < TimeSpan.FromMinutes(1))
            return whole;
        if (step.TotalDays > 1)
            return SomeDaysOfWeek(times!) ?? SomeDaysOfMonth(times!) ?? whole;
        if (step.TotalDays < 1 && UnequalDays(times!) is { } week)
            return week;
        if (times!.Count < CyclesToShow * whole)
            return step.Days == 1 ? SomeDaysOfWeek(times) ?? whole : whole;
        var placesInCycle = times.Select(time => step.Days == 1 ? (long)time.DayOfWeek : time.TimeOfDay.Ticks);
        return Math.Min(whole, placesInCycle.Distinct().Count());
    }

    /// <summary>The rows of a week, if every week has the same ones and they are several.</summary>
    private static int? WeekOf(IReadOnlyList<DateTime> times)
    {
        int rows = times.TakeWhile(time => time - times[0] < TimeSpan.FromDays(DaysPerWeek)).Count();
        bool repeats = times.Skip(rows).Zip(times).All(pair => (pair.First - pair.Second).TotalDays == DaysPerWeek);
        return rows > 1 && times.Count >= CyclesToShow * rows && repeats ? rows : null;
    }

    private static int? SomeDaysOfWeek(IReadOnlyList<DateTime> times) =>
        WeekOf(times) is < DaysPerWeek and var days ? days : null;

    /// <summary>Where some days are shorter than others, only the week repeats.</summary>
    private static int? UnequalDays(IReadOnlyList<DateTime> times)
    {
        if (WeekOf(times) is not { } rows)
            return null;
        return times.Take(rows).CountBy(time => time.DayOfWeek).DistinctBy(day => day.Value).Count() > 1 ? rows : null;
    }

    private static int? SomeDaysOfMonth(IReadOnlyList<DateTime> times)
    {
        int[] counts =
        [
            .. times.CountBy(time => (time.Year, time.Month)).Skip(1).SkipLast(1).Select(pair => pair.Value),
        ];
        bool isEvenlySpaced = times.Skip(1).Zip(times, (next, time) => next - time).Distinct().Count() == 1;
        if (isEvenlySpaced || counts.Length < CyclesToShow || counts.Distinct().Count() > 1)
            return null;
        return counts[0] is > 1 and <= MostRowsInMonth ? MonthsPerYear * counts[0] : null;
    }
}
