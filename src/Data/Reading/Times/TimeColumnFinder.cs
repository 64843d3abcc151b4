using System.Text.RegularExpressions;
using DeepTime.Engine.Data;
using DeepTime.Engine.Reading.Cells;

namespace DeepTime.Engine.Reading.Times;

/// <summary>
/// Finds the columns that tell the time: one, a date with a time of day, or a year with its month, day and hour.
/// </summary>
internal sealed partial class TimeColumnFinder
{
    /// <summary>A column's style is judged from this many of its cells.</summary>
    private const int StyleSampleCells = 40;

    /// <summary>A column of numeric times may have this many cells that are not numbers.</summary>
    private const int MostStrayCells = 2;

    /// <summary>A step may differ from the usual one by this share, which allows for months of 28 to 31 days.</summary>
    private const double StepTolerance = 0.12;

    /// <summary>Numbers advance steadily if at least this share of their steps are the usual one.</summary>
    private const double SteadyShare = 0.7;

    private static readonly string[] Parts = ["year", "month", "day", "hour", "minute", "second"];

    private readonly string[] _names;
    private readonly string[][] _rows;
    private readonly bool _gathers;

    private TimeColumnFinder(string[] names, string[][] rows, bool gathers)
    {
        _gathers = gathers;
        _names = names;
        _rows = rows;
    }

    /// <param name="rows">The frame's first rows of values.</param>
    public static int[] Find(Source source, string[] names, string[][] rows)
    {
        var finder = new TimeColumnFinder(names, rows, gathers: source.Options.Every is not null);
        if (source.Options.Time is not { } wanted)
            return finder.Guess();

        int named = Series.Find(names, wanted);
        if (named >= 0)
            return finder.WithClock(named);
        if (wanted.Equals(ReadOptions.NoTime, StringComparison.OrdinalIgnoreCase))
            return [];
        throw source.Error($"there is no column {Words.Quote(wanted)}. {Spelling.Suggest(wanted, names)}");
    }

    public static bool IsCalledYear(string name) => YearName().IsMatch(name);

    /// <summary>Written dates are preferred, then a date in parts, then numbers, and last a bare time of day.</summary>
    private int[] Guess()
    {
        var columns = Enumerable.Range(0, _names.Length).ToList();
        var written = columns.FindAll(column => StyleOf(column) is not null);

        // A column whose dates vary comes before one that repeats a single date.
        var dates = written
            .Where(column => StyleOf(column) != TimeStyle.Clock)
            .OrderByDescending(column => FilledCells(column).Distinct().Count() > 1)
            .ToList();
        if (dates.Count > 0)
            return WithClock(dates[0]);

        int[] parts = [.. Parts.Select(part => Series.Find(_names, part)).TakeWhile(column => column >= 0)];
        if (parts.Length > 1)
            return parts;
        int quarter = Series.Find(_names, "quarter");
        if (parts is [var year] && quarter >= 0)
            return [year, quarter];

        int anyYear = Array.FindIndex(_names, IsCalledYear);
        int week = columns.FindIndex(HoldsWeekNumbers);
        if (anyYear >= 0 && week >= 0)
            return [anyYear, week];
        int code = columns.FindIndex(HoldsWeekCodes);
        if (code >= 0)
            return [code];

        int counting = columns.FindIndex(CountsTime);
        if (counting >= 0)
            return WithClock(counting);
        return [.. written.Take(1)];
    }

    private string[] FilledCells(int column) =>
        [.. _rows.Select(row => row.ElementAtOrDefault(column) ?? "").Where(cell => cell.Length > 0)];

    private bool HoldsWeekNumbers(int column) =>
        WeekCodes.IsCalledWeek(_names[column])
        && !_names[column].Contains("day", StringComparison.OrdinalIgnoreCase)
        && FilledCells(column).All(cell => WeekCodes.IsCode($"2000-{cell}"));

    /// <summary>
    /// Six digits may be values, so without a telling name they must come first and mostly be a week apart.
    /// </summary>
    private bool HoldsWeekCodes(int column)
    {
        string[] cells = FilledCells(column);
        if (_names.Length == 1 || WeekCodes.Find(_names[column], cells) is not { } weeks)
            return false;
        var starts = cells.Distinct().Select(weeks.Start).OfType<DateTime>().ToList();
        return WeekCodes.IsCalledWeek(_names[column])
            || TimeName().IsMatch(_names[column])
            || (column == 0 && AdvancesSteadily(starts, 0));
    }

    /// <summary>The style of most cells, if they are dates or times and not numbers.</summary>
    private TimeStyle? StyleOf(int column)
    {
        string[] cells = [.. FilledCells(column).Take(StyleSampleCells)];

        // One or two values such as 2024.01 may be ordinary numbers.
        if (cells.Distinct().Count() > 2 && cells.All(StampParser.IsDottedMonth))
            return TimeStyle.Month;
        var texts = cells.Where(cell => NumberText.Classify(cell) == NumberKind.Text);
        var stamps = texts.Select(Stamp.Parse).OfType<Stamp>().ToList();
        return 2 * stamps.Count > cells.Length ? stamps[0].Style : null;
    }

    /// <summary>Dates that repeat may be told apart by a time of day, or an hour, in another column.</summary>
    private int[] WithClock(int date)
    {
        string[] cells = FilledCells(date);
        bool hasClock = StyleOf(date) is TimeStyle.Clock or TimeStyle.DateTime;
        bool repeats = cells.Distinct().Count() < cells.Length;
        if (hasClock || !repeats)
            return [date];

        int hour = Series.Find(_names, "hour");
        var columns = Enumerable.Range(0, _names.Length);
        int clock = columns.FirstOrDefault(column => StyleOf(column) == TimeStyle.Clock, defaultValue: hour);
        return clock >= 0 && clock != date ? [date, clock] : [date];
    }

    /// <summary>Numbers that advance steadily, and that are either called a time or can only be one.</summary>
    private bool CountsTime(int column)
    {
        string[] cells = FilledCells(column);
        var numbers = cells.Select(NumericTimes.Parse).OfType<decimal>().ToList();
        if (_names.Length == 1 || numbers.Count < 2 || cells.Length - numbers.Count > MostStrayCells)
            return false;

        var (style, convert) = NumericTimes.Interpret(_names[column], numbers);
        bool isCount = style == TimeStyle.Number;
        bool isUnix = style is >= TimeStyle.UnixSeconds and <= TimeStyle.UnixNanoseconds;
        bool isCalledTime = TimeName().IsMatch(_names[column]);
        bool mayBeValues = isCount || (isUnix && !numbers.All(decimal.IsInteger));
        if (mayBeValues && !isCalledTime)
            return false;

        // The times of transactions keep no step.
        if (!isCount && isCalledTime && (_gathers || numbers.Order().SequenceEqual(numbers)))
            return true;

        // A count may repeat only in a long frame, where a column of ids tells its rows apart.
        var times = numbers.Distinct().Select(number => convert(number)!.Value).ToList();
        bool repeats = times.Count < numbers.Count;
        if (isCount && repeats && !_names.Any(name => name.EndsWith("id", StringComparison.OrdinalIgnoreCase)))
            return false;

        // Any large numbers can pass for Unix times, so without a telling name their steps must be exact.
        double tolerance = isUnix && !isCalledTime ? 0 : StepTolerance;
        return AdvancesSteadily(times, tolerance);
    }

    private static bool AdvancesSteadily(List<DateTime> times, double tolerance)
    {
        double[] steps = [.. times.Skip(1).Zip(times, (next, time) => (double)(next - time).Ticks).Order()];
        if (steps.Length == 0)
            return false;
        double usual = steps[steps.Length / 2];
        int steady = steps.Count(step => Math.Abs(step - usual) <= tolerance * Math.Abs(usual));
        return usual != 0 && steady >= SteadyShare * steps.Length;
    }

    [GeneratedRegex(
        @"^(t|ts|ds|dt|x|step|period|epoch|unix\w*|day|week|month|year|yr|jahr|hour|seconds?|zeit|datum)$|time|date",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex TimeName();

    [GeneratedRegex("^((iso|calendar|mmwr)[ _]?)?(year|yr|jahr|année|año|anno|ano|jaar)$", RegexOptions.IgnoreCase)]
    private static partial Regex YearName();
}
