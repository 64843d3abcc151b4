using DeepTime.Engine.Data;

namespace DeepTime.Engine.Reading.Times;

/// <summary>
/// Local times without offsets skip or repeat an hour, early on a Sunday in spring or autumn. That is no gap or
/// mistake, but a change to or from summer time.
/// </summary>
internal sealed class ClockChanges
{
    private static readonly TimeSpan Hour = TimeSpan.FromHours(1);

    private readonly DateTime[] _times;

    /// <summary>
    /// How far the clock jumped at each change, by the first time after the skipped or repeated hour.
    /// </summary>
    private readonly SortedDictionary<DateTime, TimeSpan> _jumps = [];

    /// <summary>The rows that fall in a repeated hour on its second time round.</summary>
    private readonly HashSet<int> _repeatedRows = [];

    private ClockChanges(DateTime[] times) => _times = times;

    /// <summary>Gives the column instants that run on evenly through any changes of the clock.</summary>
    /// <param name="group">The series to which each row belongs.</param>
    public static TimeColumn Undo(Source source, TimeColumn column, int[] group)
    {
        if (column.Style != TimeStyle.DateTime || column.Offsets is not null || column.Step is not null)
            return column;
        var step = StepFinder.UsualStep([.. column.Times.Distinct().Order()]);
        if (step > Hour)
            return column;

        var changes = new ClockChanges(column.Times);
        foreach (var rows in Enumerable.Range(0, column.Times.Length).GroupBy(row => group[row]))
            changes.FindIn([.. rows], step);
        if (changes._jumps.Count == 0)
            return column;

        source.Notes.Add(
            $"Took {Words.Count(changes._jumps.Count, "skipped or repeated hour")} for changes of the clock, "
                + $"the first on {changes._jumps.Keys.First():yyyy-MM-dd}."
        );
        return column with { Instants = [.. column.Times.Select(changes.InstantOf)] };
    }

    private static bool IsWhenClocksChange(DateTime time)
    {
        bool isEarlyOnSunday = time is { DayOfWeek: DayOfWeek.Sunday, Hour: >= 1 and <= 4, Minute: 0 };
        return isEarlyOnSunday && time.Month is 3 or 4 or 9 or 10 or 11;
    }

    /// <param name="rows">The rows of one series in file order, which may be newest first.</param>
    private void FindIn(List<int> rows, TimeSpan step)
    {
        if (_times[rows[0]] > _times[rows[^1]])
            rows.Reverse();
        for (int i = 1; i < rows.Count; i++)
        {
            var time = _times[rows[i]];
            var jump = time - _times[rows[i - 1]] - step;
            if (jump.Duration() != Hour || !IsWhenClocksChange(time))
                continue;
            if (jump > TimeSpan.Zero)
            {
                _jumps[time] = jump;
                continue;
            }

            var endOfRepeat = time + Hour;
            _jumps[endOfRepeat] = jump;
            for (int j = i; j < rows.Count && _times[rows[j]] < endOfRepeat; j++)
                _repeatedRows.Add(rows[j]);
        }
    }

    private DateTime InstantOf(DateTime time, int row)
    {
        long jumpedSoFar = _jumps.TakeWhile(jump => jump.Key <= time).Sum(jump => jump.Value.Ticks);
        long repeated = _repeatedRows.Contains(row) ? Hour.Ticks : 0;
        return time.AddTicks(repeated - jumpedSoFar);
    }
}
