using DeepTime.Engine.Data;

namespace DeepTime.Engine.Reading.Times;

/// <summary>Turns the text of a frame's time cells into times.</summary>
internal sealed class TimeColumnReader
{
    private readonly Source _source;
    private readonly int[] _lines;
    private readonly string _name;
    private readonly string[] _texts;

    /// <summary>Whether the date is spread over columns for the year, the month and so on.</summary>
    private readonly bool _isInParts;

    public TimeColumnReader(Source source, Frame frame)
    {
        _source = source;
        _lines = frame.Lines;
        var parts = new TimeParts(frame.TimeNames);
        _name = parts.Name;
        _isInParts = parts.StartsWithYear;
        _texts = frame.Times is [var only]
            ? only
            : [.. _lines.Select((_, row) => parts.Join([.. frame.Times.Select(cells => cells[row])]))];
    }

    public TimeColumn Read()
    {
        if (WeekCodes.Find(_name, _texts) is { } weeks)
            return ReadWeeks(weeks);
        bool areNumbers = NumericTimes.Parse(_texts[0]) is not null && !_texts.All(StampParser.IsDottedMonth);
        return areNumbers ? ReadNumbers() : ReadStamps();
    }

    private TimeColumn ReadWeeks(WeekCodes weeks)
    {
        DateTime[] times = Each(weeks.Start);
        if (Stamp.Parse(_texts[0]) is not { Style: TimeStyle.Date } || _isInParts)
            _source.Notes.Add($"The times were read as {weeks.Description}.");
        return new(_isInParts ? "date" : _name, TimeStyle.Date, _texts, times, Instants: times, Offsets: null);
    }

    /// <summary>A long frame has each time many times over, and it is parsed once.</summary>
    private T[] Each<T>(Func<string, T?> parse)
        where T : struct
    {
        const int MostRemembered = 100_000;
        Dictionary<string, T> known = [];
        var parsed = new T[_texts.Length];
        foreach (var (row, text) in _texts.Index())
        {
            if (known.TryGetValue(text, out parsed[row]))
                continue;
            parsed[row] = parse(text) ?? throw NotATime(row);
            if (known.Count < MostRemembered)
                known[text] = parsed[row];
        }
        return parsed;
    }

    private TimeColumn ReadNumbers()
    {
        decimal[] numbers = Each(NumericTimes.Parse);
        var (style, convert) = NumericTimes.Interpret(_name, numbers);
        DateTime[] times = [.. numbers.Select(number => convert(number)!.Value)];
        return new(_name, style, _texts, times, Instants: times, Offsets: null);
    }

    private TimeColumn ReadStamps()
    {
        Stamp[] stamps = Each(Stamp.Parse);
        var order = DateOrderFinder.Find(_source, _name, stamps, _texts, _lines);
        DateTime[] times = [.. stamps.Select((stamp, row) => stamp.Resolve(order) ?? throw NotATime(row))];
        if (stamps.All(stamp => stamp.LacksCentury))
            JoinCenturies(times);
        RefuseDaysWithoutYears(stamps);
        if (stamps[0].Style == TimeStyle.Clock)
            PassMidnights(times);

        var style = stamps.Any(stamp => stamp.Style == TimeStyle.DateTime) ? TimeStyle.DateTime : stamps[0].Style;
        if (stamps.All(stamp => stamp.Offset is null))
            return new(_isInParts ? "date" : _name, style, _texts, times, Instants: times, Offsets: null);

        TimeSpan[] offsets = [.. stamps.Select((stamp, row) => stamp.Offset ?? throw LacksOffset(row))];

        // Rows at local midnight are a day apart even when the offset changes between them.
        bool daily = times.All(time => time.TimeOfDay == times[0].TimeOfDay);
        DateTime[] instants = daily ? times : [.. times.Zip(offsets, (time, offset) => time - offset)];
        return new(_name, style, _texts, times, instants, offsets);
    }

    /// <summary>Jan-05 followed by Jan-06 is more likely two days than the Januaries of 2005 and 2006.</summary>
    private void RefuseDaysWithoutYears(Stamp[] stamps)
    {
        if (stamps is not [{ Style: TimeStyle.Month, LacksCentury: true } first, var second, ..])
            return;
        bool sameMonth = first.B == second.B;
        bool sameYear = first.A == second.A;
        if (sameMonth && !sameYear)
        {
            throw _source.Error(
                _lines[0],
                $"{Words.Quote(_texts[0])} in column {Words.Quote(_name)} looks like a day without its year. "
                    + $"Add the years, or give {ReadOptions.Hint("time", ReadOptions.NoTime)}."
            );
        }
    }

    private InputException NotATime(int row) =>
        _source.Error(
            _lines[row],
            $"column {Words.Quote(_name)} holds {Words.Quote(_texts[row])}, which is not a time."
        );

    private InputException LacksOffset(int row) =>
        _source.Error(
            _lines[row],
            $"{Words.Quote(_texts[row])} has no UTC offset, and other times in column {Words.Quote(_name)} have one."
        );

    /// <summary>Two-digit years turn at 50. A run of years that crosses from 49 to 50 is all in the 1900s.</summary>
    private static void JoinCenturies(DateTime[] times)
    {
        var years = times.Select(time => time.Year).ToHashSet();
        if (!years.Contains(1900 + Stamp.CenturyTurn))
            return;

        int firstMisplacedYear = 2000 + Stamp.CenturyTurn;
        while (years.Contains(firstMisplacedYear - 1))
            firstMisplacedYear--;
        for (int row = 0; row < times.Length; row++)
        {
            if (times[row].Year >= firstMisplacedYear)
                times[row] = times[row].AddYears(-100);
        }
    }

    /// <summary>Puts each time of day on the day that brings it nearest to the row before it.</summary>
    private static void PassMidnights(DateTime[] times)
    {
        for (int row = 1; row < times.Length; row++)
        {
            double daysBehind = (times[row - 1] - times[row]).TotalDays;
            times[row] = times[row].AddDays(Math.Round(daysBehind));
        }
    }
}
