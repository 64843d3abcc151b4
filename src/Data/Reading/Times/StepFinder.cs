using System.Numerics;
using DeepTime.Engine.Data;

namespace DeepTime.Engine.Reading.Times;

/// <summary>Infers from a series' times the step that leads from each row to the next.</summary>
internal static class StepFinder
{
    /// <summary>
    /// If a quarter of the distances are below this share of the median, the median spans absent rows.
    /// </summary>
    private const double ShortStepShare = 0.6;

    /// <summary>Rounding may change a step by this share of it.</summary>
    private const double RoundingTolerance = 0.02;

    /// <summary>This is a twelfth of 365.25 days.</summary>
    private const double DaysPerMonth = 30.44;

    private const double FewestDaysInMonthlyStep = 27;

    /// <summary>A step of whole months may be this many days longer or shorter than as many average months.</summary>
    private const double MonthToleranceDays = 3.5;

    /// <summary>
    /// The usual step spans absent rows if this many distances, and this share, are no multiple of it.
    /// </summary>
    private const int FewestMisfits = 3;

    private const double MisfitShare = 0.1;

    /// <summary>Times that share only a shorter step than this are taken to fall at random.</summary>
    private static readonly TimeSpan ShortestSparseStep = TimeSpan.FromMinutes(15);

    /// <summary>The lengths in ticks to which a step may be rounded, the roundest first.</summary>
    private static readonly long[] RoundUnits =
    [
        TimeSpan.TicksPerDay,
        TimeSpan.TicksPerHour,
        TimeSpan.TicksPerMinute,
        TimeSpan.TicksPerSecond,
        TimeSpan.TicksPerMillisecond,
        1,
    ];

    /// <summary>The median distance between sorted times, to the nearest round length.</summary>
    public static TimeSpan UsualStep(DateTime[] times)
    {
        if (times.Length < 2)
            return TimeSpan.FromDays(1);
        long[] steps = [.. times.Skip(1).Zip(times, (next, time) => (next - time).Ticks).Order()];
        long median = steps[(steps.Length - 1) / 2];
        long lowerQuartile = steps[(steps.Length - 1) / 4];
        long usual = lowerQuartile < ShortStepShare * median ? lowerQuartile : median;

        // A length that most steps have exactly needs no rounding.
        if (2 * steps.Count(usual) > steps.Length)
            return new(usual);
        var roundings = RoundUnits.Select(unit => (usual + unit / 2) / unit * unit);
        long ticks = roundings.First(rounded => Math.Abs(rounded - usual) <= RoundingTolerance * Math.Abs(usual));
        return new(ticks);
    }

    /// <param name="rows">One row for each distinct time, oldest first.</param>
    public static TimeStep Infer(TimeColumn column, int[] rows)
    {
        if (column.Step is { } given)
            return given;
        DateTime[] times = [.. rows.Select(row => column.Times[row])];
        DateTime[] instants = [.. rows.Select(row => column.Instants[row])];
        var length = UsualStep(instants);
        if (column.Style == TimeStyle.Number)
            return new(length);
        return MonthDays.Several(times, length)
            ?? AsWholeMonths(times, length)
            ?? OpeningTimes.Find(times, BetweenAbsentRows(instants, length));
    }

    /// <summary>
    /// Where most rows are absent, the step is shorter than the usual distance, and divides them all.
    /// </summary>
    private static TimeSpan BetweenAbsentRows(DateTime[] times, TimeSpan usual)
    {
        long[] distances = [.. times.Skip(1).Zip(times, (next, time) => (next - time).Ticks)];
        bool isRegular = usual.TotalDays < 1 && 2 * distances.Count(usual.Ticks) > distances.Length;
        var common = new TimeSpan(CommonStep(distances, usual.Ticks));
        return !isRegular && common >= ShortestSparseStep ? common : usual;
    }

    /// <summary>The usual step if nearly all distances are multiples of it, or else their greatest divisor.</summary>
    private static long CommonStep(long[] distances, long usual)
    {
        var multiples = distances.Select(distance => (double)distance / usual);
        int misfits = multiples.Count(multiple =>
            Math.Abs(multiple - Math.Max(1, Math.Round(multiple))) > TimeGrid.Jitter
        );
        if (misfits < Math.Max(FewestMisfits, MisfitShare * distances.Length))
            return usual;
        return distances.Aggregate((divisor, next) => (long)BigInteger.GreatestCommonDivisor(divisor, next));
    }

    /// <summary>Null unless the rows are whole calendar months apart.</summary>
    private static TimeStep? AsWholeMonths(DateTime[] times, TimeSpan length)
    {
        int[] daysOfMonth = [.. times.Select(DayOrMonthEnd)];
        bool sameDay = times.All(time => time.Day == times[0].Day);
        bool atMonthEnds = daysOfMonth.All(day => day == TimeStep.MonthEnd);

        // Rows that are exactly 28 or 30 days apart drift through the month, and keep their fixed step.
        bool evenlySpaced = times.All(time => (time - times[0]).Ticks % length.Ticks == 0);
        if (evenlySpaced && !sameDay && !atMonthEnds)
            return null;

        int months = (int)Math.Round(length.TotalDays / DaysPerMonth);
        double daysOff = Math.Abs(length.TotalDays - DaysPerMonth * months);
        if (length.TotalDays < FewestDaysInMonthlyStep || daysOff > MonthToleranceDays)
            return null;

        // Rows that are all on the 30th or the 31st may be at month ends, so the commonest reading decides.
        int commonestDay = daysOfMonth.CountBy(day => day).MaxBy(pair => pair.Value).Key;
        int dayOfMonth = sameDay && times[0].Day < 30 ? times[0].Day : commonestDay;
        if (sameDay || atMonthEnds)
            months = (int)CommonStep([.. times.Skip(1).Zip(times, MonthsBetween)], months);
        return MonthDays.OffWeekends(times, new(TimeSpan.Zero, months) { DayOfMonth = dayOfMonth });

        static long MonthsBetween(DateTime later, DateTime time) =>
            Math.Max(1, 12 * (later.Year - time.Year) + later.Month - time.Month);
    }

    public static int DayOrMonthEnd(DateTime time) =>
        time.Day == DateTime.DaysInMonth(time.Year, time.Month) ? TimeStep.MonthEnd : time.Day;
}
