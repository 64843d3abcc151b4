namespace DeepTime.Engine.Reading.Times;

/// <summary>Settles whether a column of dates such as 01/02/03 has the day, the month or the year first.</summary>
internal static class DateOrderFinder
{
    /// <summary>Dates that are more than this many usual steps apart make a reading uneven.</summary>
    private const double LongestEvenGap = 3.5;

    /// <summary>
    /// The order under which most dates exist; then one that keeps the rows sorted; then one with the year last; then
    /// the most even. It is an error if two orders are equally good and give different dates.
    /// </summary>
    public static DateOrder Find(Source source, string name, Stamp[] stamps, string[] texts, int[] lines)
    {
        if (stamps.All(stamp => stamp.Order is not null))
            return DateOrder.YearFirst;
        if (source.Options.Dates is { } given)
            return given;

        var candidates = Enum.GetValues<DateOrder>().Select(order => Try(order, stamps));
        var ranked = candidates.OrderBy(candidate => candidate.Faults).ToList();
        var best = ranked[0];

        // The caller reports a date that does not exist, which matters more than a tie.
        if (best.Faults.ImpossibleDates > 0)
            return best.Order;
        foreach (var rival in ranked.Skip(1).Where(candidate => candidate.Faults == best.Faults))
        {
            for (int row = 0; row < stamps.Length; row++)
            {
                if (rival.Times[row] == best.Times[row])
                    continue;
                throw source.Error(
                    lines[row],
                    $"{Words.Quote(texts[row])} in column {Words.Quote(name)} "
                        + $"may be {best.Times[row]:yyyy-MM-dd} or {rival.Times[row]:yyyy-MM-dd}, "
                        + "and no other row tells which. "
                        + $"Give {ReadOptions.Hint("dates", "day-first")}, month-first or year-first."
                );
            }
        }
        return best.Order;
    }

    private static Candidate Try(DateOrder order, Stamp[] stamps)
    {
        DateTime?[] times = [.. stamps.Select(stamp => stamp.Resolve(order))];
        var possible = times.OfType<DateTime>();
        int impossible = times.Count(time => time is null);
        return new(order, times, (impossible, !IsSorted(possible), order == DateOrder.YearFirst, LongGaps(possible)));
    }

    private static bool IsSorted(IEnumerable<DateTime> times) =>
        times.Order().SequenceEqual(times) || times.OrderDescending().SequenceEqual(times);

    private static int LongGaps(IEnumerable<DateTime> times)
    {
        DateTime[] days = [.. times.Select(time => time.Date).Distinct().Order()];
        var usual = StepFinder.UsualStep(days);
        var gaps = days.Skip(1).Zip(days, (next, day) => next - day);
        return gaps.Count(gap => gap > LongestEvenGap * usual);
    }

    /// <summary>The column as it reads under one order.</summary>
    /// <param name="Faults">They are compared from the first to the last, and the lowest wins.</param>
    private sealed record Candidate(
        DateOrder Order,
        DateTime?[] Times,
        (int ImpossibleDates, bool IsUnsorted, bool IsYearFirst, int LongGaps) Faults
    );
}
