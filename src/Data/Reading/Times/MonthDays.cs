using DeepTime.Engine.Data;

namespace DeepTime.Engine.Reading.Times;

/// <summary>Finds the days of the month on which rows fall, such as paydays, and what weekends do to them.</summary>
internal static class MonthDays
{
    private const int MostDays = 4;
    private const double DaysPerMonth = 30.44;

    /// <summary>The days must account for this share of the rows. Holidays move the others.</summary>
    private const double Covered = 0.85;

    /// <summary>Each day must have a row in this many months, and in half of all.</summary>
    private const int FewestMonths = 3;

    /// <summary>Null unless the rows are on two to four fixed days of each month.</summary>
    public static TimeStep? Several(DateTime[] times, TimeSpan usual)
    {
        bool isEven = times.All(time => (time - times[0]).Ticks % usual.Ticks == 0);
        if (usual.TotalDays is < 4 or > 26 || isEven)
            return null;

        int months = times.DistinctBy(time => (time.Year, time.Month)).Count();
        var fits = Enum.GetValues<WeekendRule>().Select(rule => Cover(times, rule, Math.Max(FewestMonths, months / 2)));
        var (days, rule, missed) = fits.MinBy(fit => (fit.Missed, fit.Days.Count));
        if (days.Count < 2 || missed > (1 - Covered) * times.Length)
            return null;
        return new(TimeSpan.FromDays(DaysPerMonth / days.Count)) { DaysOfMonth = [.. days.Order()], OnWeekends = rule };
    }

    /// <summary>
    /// A step of months, moved off weekends or kept to one weekday if that gives more of the rows' dates.
    /// </summary>
    public static TimeStep OffWeekends(DateTime[] times, TimeStep step)
    {
        int best = Matches(times, step.DayOfMonth, WeekendRule.Stays);
        if (best < times.Length && OnOneWeekday(times, step) is { } weekly)
            return weekly;
        if (best == times.Length || times.Any(time => time.DayOfWeek is DayOfWeek.Saturday or DayOfWeek.Sunday))
            return step;
        foreach (var rule in new[] { WeekendRule.FridayBefore, WeekendRule.MondayAfter })
        {
            var (day, matches) = BestDay(times, rule);
            if (matches <= best)
                continue;
            best = matches;
            step = step with { DayOfMonth = day, OnWeekends = rule };
        }
        return step;
    }

    /// <summary>Null unless all rows are on the month's first to fourth, or last, of one weekday.</summary>
    private static TimeStep? OnOneWeekday(DateTime[] times, TimeStep step)
    {
        if (times.Length <= FewestMonths || times.Any(time => time.DayOfWeek != times[0].DayOfWeek))
            return null;
        int[] weekEnds = [TimeStep.MonthEnd, 7, 14, 21, 28];
        int end = weekEnds.FirstOrDefault(day =>
            times.All(time => (TimeStep.InMonth(time, day, WeekendRule.Stays) - time).Days is >= 0 and < 7)
        );
        return end == 0 ? null : step with { DayOfMonth = end, Weekday = times[0].DayOfWeek };
    }

    /// <summary>Takes the day that gives the most rows, and again for the rows that are left.</summary>
    private static (List<int> Days, WeekendRule Rule, int Missed) Cover(DateTime[] times, WeekendRule rule, int fewest)
    {
        List<int> days = [];
        while (days.Count < MostDays)
        {
            var (day, matches) = BestDay(times, rule);
            if (matches < fewest)
                break;
            days.Add(day);
            times = Array.FindAll(times, time => TimeStep.InMonth(time, day, rule) != time);
        }
        return (days, rule, times.Length);
    }

    private static (int Day, int Matches) BestDay(DateTime[] times, WeekendRule rule) =>
        Enumerable.Range(1, TimeStep.MonthEnd).Select(day => (day, Matches(times, day, rule))).MaxBy(fit => fit.Item2);

    private static int Matches(DateTime[] times, int day, WeekendRule rule) =>
        times.Count(time => TimeStep.InMonth(time, day, rule) == time);
}
