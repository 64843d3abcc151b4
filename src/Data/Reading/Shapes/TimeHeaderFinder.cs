using System.Globalization;
using DeepTime.Engine.Data;
using DeepTime.Engine.Reading.Cells;
using DeepTime.Engine.Reading.Times;

namespace DeepTime.Engine.Reading.Shapes;

/// <summary>Tells from a file's first rows whether time runs across its columns.</summary>
internal sealed class TimeHeaderFinder(Source source, FrameSample sample, int row)
{
    /// <summary>The header is looked for among this many rows.</summary>
    private const int MostTitles = 20;

    private const int FewestTimes = 3;

    /// <summary>This many times are believed however many other columns there are.</summary>
    private const int ManyTimes = 8;

    /// <summary>Before a number, these mean a step. Others, as in sensor_1, mean a series.</summary>
    private static readonly string[] StepWords =
    [
        "d",
        "day",
        "t",
        "time",
        "step",
        "w",
        "wk",
        "week",
        "kw",
        "m",
        "month",
        "period",
        "year",
    ];

    /// <summary>These say nothing: R's names for any columns, as in M4's files, and bare numbers.</summary>
    private static readonly string[] NeutralWords = ["", "v", "f", "x"];

    private readonly string[] _header = sample.Rows[row];
    private readonly string[][] _below = sample.Rows[(row + 1)..];

    /// <summary>Null if time runs down the rows, or the header does not tell it.</summary>
    public static TimeHeader? Find(Source source, FrameSample sample)
    {
        var options = source.Options;
        bool isForced = options.Layout == FileLayout.Across;
        if (options.RowByRow || (!isForced && (options.Layout is not null || options.Time is not null)))
            return null;

        for (int row = 0; row < Math.Min(MostTitles, sample.Rows.Length - 1); row++)
        {
            if (YearsAboveParts(sample, row) is { } stacked)
                return stacked;
            var finder = new TimeHeaderFinder(source, sample, row);
            foreach (
                var kind in new[]
                {
                    HeaderKind.PartsOfYear,
                    HeaderKind.Years,
                    HeaderKind.Dates,
                    HeaderKind.TimesOfDay,
                    HeaderKind.Steps,
                }
            )
            {
                if (finder.Candidate(kind) is { } header && finder.Accepted(header, isForced) is { } accepted)
                    return accepted;
            }
            if (sample.Rows[row].Count(IsNumber) >= FewestTimes)
                break;
        }
        return null;
    }

    /// <summary>A row of years, each perhaps merged over its columns, above a row of months or quarters.</summary>
    private static TimeHeader? YearsAboveParts(FrameSample sample, int row)
    {
        List<(int Column, string Time)> times = [];
        string? year = null;
        foreach (var (column, cell) in sample.Rows[row + 1].Index())
        {
            if (sample.Rows[row].ElementAtOrDefault(column) is { Length: > 0 } above)
                year = TimeHeader.TimeOf(above, HeaderKind.Years);
            if (year is not null && !IsNumber(cell) && TimeHeader.TimeOf(cell, HeaderKind.PartsOfYear) is { } part)
                times.Add((column, $"{year}-{part}"));
        }
        if (times.Count < FewestTimes || row + 2 >= sample.Rows.Length)
            return null;
        return new(
            row + 1,
            HeaderKind.Dates,
            [.. times.Select(each => each.Column)],
            [.. times.Select(each => each.Time)]
        );
    }

    private static bool IsNumber(string cell) =>
        NumberText.Classify(cell) is not (NumberKind.Text or NumberKind.Missing);

    /// <summary>Whether whole numbers all rise or all fall, and if asked by one step.</summary>
    private static bool Advance(string[] numbers, bool evenly)
    {
        long[] values = [.. numbers.Select(number => long.Parse(number, CultureInfo.InvariantCulture))];
        long[] steps = [.. values.Skip(1).Zip(values, (next, value) => next - value)];
        return steps.All(step => evenly ? step == steps[0] : Math.Sign(step) == Math.Sign(steps[0]));
    }

    /// <summary>The cells of one kind, if they are enough, differ, and stand above numbers.</summary>
    private TimeHeader? Candidate(HeaderKind kind)
    {
        string?[] times = [.. _header.Select(cell => TimeHeader.TimeOf(cell, kind))];
        int[] columns = [.. Enumerable.Range(0, times.Length).Where(column => times[column] is not null)];
        if (kind == HeaderKind.Steps && columns.Length > 0)
        {
            string prefix = TimeHeader.PrefixOf(_header[columns[columns.Length / 2]]);
            columns =
            [
                .. columns.Where(column => TimeHeader.PrefixOf(_header[column]) == prefix && !HoldsText(column)),
            ];
        }
        if (columns.Length < FewestTimes || (columns.Length < ManyTimes && 2 * columns.Length < _header.Length))
            return null;

        var header = new TimeHeader(row, kind, columns, [.. columns.Select(column => times[column]!)]);
        bool differ = kind == HeaderKind.Dates || header.Times.Distinct().Count() == columns.Length;
        return differ && 2 * columns.Count(HoldsText) < columns.Length && IsNoRowOfValues(header) ? header : null;
    }

    /// <summary>A header of bare numbers must advance, and do so evenly unless it has a word too.</summary>
    private bool IsNoRowOfValues(TimeHeader header)
    {
        if (header.Kind == HeaderKind.Steps)
            return Advance(header.Times, evenly: true);
        string[] cells = [.. header.Columns.Select(column => _header[column])];
        if (!cells.All(cell => cell.All(char.IsAsciiDigit)))
            return true;
        if (header.Kind == HeaderKind.PartsOfYear)
            return cells.Length == 12 && Advance(cells, evenly: true);
        return Advance(cells, evenly: !_header.Any(cell => NumberText.Classify(cell) == NumberKind.Text));
    }

    private TimeHeader? Accepted(TimeHeader header, bool isForced)
    {
        bool asksForTheseColumns =
            source.Options.Columns?.Any(name => header.Columns.Contains(Series.Find(_header, name))) == true;
        if (asksForTheseColumns && !isForced)
            return null;

        int[] others = [.. Enumerable.Range(0, _header.Length).Except(header.Columns)];
        int down = others.FirstOrDefault(column => Completes(header.Kind, column), defaultValue: -1);
        if (down >= 0)
            return header with { Down = down };

        // Without a year or a date, these are only steps.
        bool lacksDown = header.Kind is HeaderKind.PartsOfYear or HeaderKind.TimesOfDay;
        var across = lacksDown ? header with { Kind = HeaderKind.Steps, Times = [] } : header;
        if (isForced)
            return across;

        if (TimeColumnAmong(others) is { } time && (time == 0 || across.Kind == HeaderKind.Steps))
            return across.Kind == HeaderKind.Steps ? null : Declined();
        if (across.Kind != HeaderKind.Steps)
            return across;

        string prefix = TimeHeader.PrefixOf(_header[header.Columns[0]]);
        bool namesRows = others.Any(NamesEachRow);
        bool saysStep = StepWords.Contains(prefix) || (lacksDown && !IsNumber(_header[header.Columns[0]]));
        bool hasManySteps = header.Columns.Length >= ManyTimes;
        if (
            saysStep
                ? namesRows || (others.Length > 0 && hasManySteps)
                : namesRows && hasManySteps && NeutralWords.Contains(prefix)
        )
            return across;
        return header.Kind == HeaderKind.Steps && (namesRows || header.Columns.Length > _below.Length)
            ? Declined()
            : null;
    }

    private TimeHeader? Declined()
    {
        source.Notes.Add(
            "Each column was taken as a series. If time runs across the columns instead, "
                + $"give {ReadOptions.Hint("layout", "across")}."
        );
        return null;
    }

    /// <summary>
    /// Whether this column holds the rest of each time: years for months, months for years, dates for hours.
    /// </summary>
    private bool Completes(HeaderKind kind, int column)
    {
        string[] cells = CellsOf(column);
        int matches = kind switch
        {
            HeaderKind.PartsOfYear => cells.Count(cell => TimeHeader.TimeOf(cell, HeaderKind.Years) is not null),
            HeaderKind.TimesOfDay => cells.Count(cell => Stamp.Parse(cell) is { Style: TimeStyle.Date }),
            HeaderKind.Years
                when HoldsText(column) || _header[column].Equals("month", StringComparison.OrdinalIgnoreCase) =>
                cells.Count(cell => TimeHeader.TimeOf(cell, HeaderKind.PartsOfYear) is not null),
            _ => 0,
        };

        // The rest may be totals and footnotes.
        return matches > 0 && 3 * matches >= 2 * cells.Length;
    }

    private int? TimeColumnAmong(int[] columns)
    {
        // A lone column is never taken for a time, so an empty one goes along.
        string[] names = [.. columns.Select(column => _header[column]), ""];
        string[][] rows =
        [
            .. _below.Select(cells => columns.Select(column => cells.ElementAtOrDefault(column) ?? "").ToArray()),
        ];
        int[] time = TimeColumnFinder.Find(source, names, rows);
        return time.Length > 0 ? columns[time[0]] : null;
    }

    private bool NamesEachRow(int column)
    {
        string[] cells = CellsOf(column);
        bool holdsNames =
            HoldsText(column) || (column == 0 && ColumnRoles.IsCalledId(_header[0]) && _header[0] != "id");
        return holdsNames && cells.Distinct().Count() == cells.Length;
    }

    private bool HoldsText(int column)
    {
        string[] cells = CellsOf(column);
        return cells.Count(cell => NumberText.Classify(cell) == NumberKind.Text) > cells.Count(IsNumber);
    }

    private string[] CellsOf(int column) =>
        [.. _below.Select(cells => cells.ElementAtOrDefault(column) ?? "").Where(cell => cell.Length > 0)];
}
