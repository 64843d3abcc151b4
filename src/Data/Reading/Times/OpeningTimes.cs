using DeepTime.Engine.Data;

namespace DeepTime.Engine.Reading.Times;

/// <summary>
/// Finds the days of the week and the hours of the day at which a series is closed. Such a time may have the odd row,
/// and must be emptier than absent rows would make it by chance.
/// </summary>
internal static class OpeningTimes
{
    // Closed days and hours must show three times before they are believed, so the series must span this many days.
    private const int DaysToShowWeek = 20;
    private const int DaysToShowHours = 3;

    /// <summary>A closed time may have a row in one cycle of this many.</summary>
    private const int CyclesPerException = 6;

    /// <summary>A time that had a row in three of this many last cycles is open now, whatever it was before.</summary>
    private const int RecentCycles = 4;

    /// <summary>There must be this many times as many empty times as chance would leave.</summary>
    private const double BeyondChance = 200;

    private const int DaysPerWeek = 7;

    /// <summary>
    /// There are closed hours only if the open ones, with a step more at each end, are fewer than this.
    /// </summary>
    private static readonly TimeSpan LongestOpenDay = TimeSpan.FromHours(23);

    private static readonly TimeSpan Day = TimeSpan.FromDays(1);

    /// <param name="times">Distinct, and oldest first.</param>
    public static TimeStep Find(DateTime[] times, TimeSpan length)
    {
        var step = new TimeStep(length);
        double days = (times[^1] - times[0]).TotalDays;
        if (Day.Ticks % length.Ticks != 0 || days < DaysToShowHours)
            return step;

        if (
            days >= DaysToShowWeek
            && OpenPlaces([.. times.Select(time => time.Date).Distinct()], Day, DaysPerWeek) is { } open
        )
        {
            var closed = Enumerable.Range(0, DaysPerWeek).Where(day => !open[day]);
            step = step with { ClosedDays = [.. closed.Select(day => (DayOfWeek)((day + 1) % DaysPerWeek))] };
        }

        DateTime[] usual = Array.FindAll(times, step.IsOpen);
        var weekly = length >= TimeSpan.FromMinutes(1) && length < Day ? WeeklyTimes(usual, step, days) : null;
        if (weekly is null)
            return WithHours(step, usual.Select(time => time.TimeOfDay));

        // The same unbroken hours on every open day need no list.
        var simple = WithHours(step, weekly.Select(time => time - TimeSpan.FromDays(time.Days)));
        long rowsPerDay = simple.HasOpeningHours
            ? (simple.Closes - simple.Opens).Ticks / length.Ticks + 1
            : Day.Ticks / length.Ticks;
        bool isSimple = weekly.Length == rowsPerDay * (DaysPerWeek - step.ClosedDays.Count);
        return isSimple ? simple : new(length) { WeeklyTimes = weekly };
    }

    private static TimeStep WithHours(TimeStep step, IEnumerable<TimeSpan> timesOfDay)
    {
        var opens = timesOfDay.Min();
        var closes = timesOfDay.Max();
        return closes - opens + 2 * step.Length < LongestOpenDay ? step with { Opens = opens, Closes = closes } : step;
    }

    /// <summary>
    /// The open times since Monday's midnight; null if none is closed, or the rows are not exactly on time.
    /// </summary>
    private static TimeSpan[]? WeeklyTimes(DateTime[] times, TimeStep step, double days)
    {
        var length = step.Length;
        var phase = new TimeSpan(times[0].Ticks % length.Ticks);
        if (times.Any(time => time.Ticks % length.Ticks != phase.Ticks))
            return null;

        // Too few weeks can still show the hours of a day.
        int rowsPerDay = (int)(Day / length);
        int places = days >= DaysToShowWeek ? DaysPerWeek * rowsPerDay : rowsPerDay;
        if (OpenPlaces(times, length, places) is not { } open)
            return null;
        var week = Enumerable.Range(0, DaysPerWeek * rowsPerDay);
        return [.. week.Where(place => open[place % places]).Select(place => phase + place * length)];
    }

    /// <summary>For each step of a cycle that starts on a Monday, whether it is open. Null if all seem to be.</summary>
    private static bool[]? OpenPlaces(DateTime[] times, TimeSpan length, int places)
    {
        long first = times[0].Ticks / length.Ticks;
        long last = times[^1].Ticks / length.Ticks;
        int[] counts = new int[places];
        int[] recent = new int[places];
        foreach (long step in times.Select(time => time.Ticks / length.Ticks))
        {
            counts[step % places]++;
            if (step > last - (long)RecentCycles * places)
                recent[step % places]++;
        }

        int cycles = (int)Math.Round((last - first + 1.0) / places);
        foreach (int exceptions in new[] { cycles / CyclesPerException, 0 })
        {
            bool[] open = [.. counts.Zip(recent, (count, lately) => count > exceptions || lately >= RecentCycles - 1)];
            if (!open.Contains(true))
                continue;
            double filled = Math.Min(1, counts.Where((_, place) => open[place]).Average() / cycles);
            int closed = open.Count(false);
            if (closed > 0 && closed >= BeyondChance * places * ChanceOfAtMost(exceptions, cycles, filled))
                return open;
        }
        return null;
    }

    /// <summary>The binomial distribution's lower tail.</summary>
    private static double ChanceOfAtMost(int rows, int cycles, double filled)
    {
        if (filled >= 1)
            return 0;
        double logChance = cycles * Math.Log(1 - filled);
        double sum = 0;
        for (int count = 0; count <= rows; count++)
        {
            sum += Math.Exp(logChance);
            logChance += Math.Log((cycles - count) / (count + 1.0) * filled / (1 - filled));
        }
        return sum;
    }
}
