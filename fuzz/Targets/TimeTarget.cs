using System.Globalization;
using System.Text;
using DeepTime.Engine.Reading;
using DeepTime.Engine.Reading.Times;

namespace DeepTime.Fuzz.Targets;

/// <summary>
/// A column of times: a line of options, its name, and then a time on each line. Each is parsed alone, and all are read
/// as a file with a value beside them. A tab parts the columns of a time that has several.
/// </summary>
internal sealed class TimeTarget : ITarget
{
    private static readonly DateTime Start = new(2024, 1, 13, 9, 30, 0);

    private static readonly string[] DayFormats =
    [
        "yyyy-MM-dd",
        "dd.MM.yy",
        "M/d/yyyy h:mm tt",
        "dddd, MMMM d, yyyy",
        "dd-MMM-yy",
        "yyyyMMdd",
        "yyyyMMddHHmmss",
        "yyyy年M月d日",
        "yyyy-MM-ddTHH:mm:ss.fffffff+01:00",
        "yyyy-MM-dd HH:mm 'UTC'",
    ];

    private static readonly string[] MonthFormats =
        ["yyyy-MM", "MMM-yy", "yyyyMM", "yyyy.MM", "yyyy'M'MM", "yyyy-MM-dd"];

    private readonly DataFile _file = new();

    public IEnumerable<string> Words =>
    [
        .. DataFile.OptionWords,
        .. "year month day hour minute week quarter date time Q4 W53 Feb 24:00 +19:59 -19:59 Z pm".Split(' '),
        .. "0001 1000 9989 9998 -12-31 -02-29 .0000001 1e12 -1e12 8e18".Split(' '),
    ];

    public IEnumerable<byte[]> Seeds()
    {
        var hours = Times(24 * 22, Start.Date.AddHours);
        var days = Times(70, Start.Date.AddDays);
        string[] seeds =
        [
            .. DayFormats.Select(format => Column("date", format, days.Take(5))),
            .. MonthFormats.Select(format => Column("date", format, Enumerable.Range(0, 5).Select(Start.AddMonths))),
            Column("time", "HH:mm:ss", hours.Skip(21).Take(6)),
            Column("time", "yyyy-MM-dd HH:mm:ss.fffffff", Times(40, ticks => Start.AddTicks((long)ticks))),
            Column("date\ttime", "yyyy-MM-dd\tH:mm", hours.Take(5)),
            Column("year\tmonth\tday\thour", "yyyy\tM\td\tH", hours.Take(5)),
            Column("date", "yyyy-MM-dd", days.Take(30).Where(IsWeekday)),
            Column("date", "yyyy-MM-dd", Times(200, Start.AddDays).Where(day => day.Day is 1 or 15)),
            Column("date", "yyyy-MM-dd", Times(200, Start.AddDays).Where(day => day is { Day: < 8, DayOfWeek: 0 })),
            Column("time", "yyyy-MM-dd H:mm", hours.Where(hour => IsWeekday(hour) && hour.Hour is >= 9 and < 12)),
            Column("time", "yyyy-MM-dd H:mm", hours.Where(IsOpen)),
            "\ntime\n2024-03-31 00:00\n2024-03-31 01:00\n2024-03-31 03:00\n2024-03-31 04:00\n2024-03-31 05:00",
            "\ntime\n2024-10-27 01:00\n2024-10-27 02:00\n2024-10-27 02:00\n2024-10-27 03:00\n2024-10-27 04:00",
            "\ntime\n2024-03-31T00:00+01:00\n2024-03-31T01:00+01:00\n2024-03-31T03:00+02:00",
            "\nweek\n2020-W52\n2020-W53\n2021-W01",
            "\nyear\tweek\n2014\t52\n2014\t53\n2015\t1",
            "\nyear\tquarter\n2020\t3\n2020\t4\n2021\t1",
            "\nperiod\nQ3 20\nQ4 20\nQ1 21",
            "\nyear\n2020\n2021\n2022",
            "\ndate\n45000.5\n45001\n45001.5",
            "\ntime\n1700000000\n1700000060\n1700000120",
            "\ntime\n0.5\n1\n1.5\n2\n2.5\n3\n3.5\n4\n4.5",
            "every=day" + Column("time", "yyyy-MM-dd H:mm", hours.Where(hour => hour.Hour % 11 == 0).Take(12)),
            "every=week\ntime\n1700000000\n1700500000\n1701000000\n1701500000",
            "every=month holidays=US" + Column("date", "d/M/yyyy", days.Where(day => day.Day % 9 == 0)),
        ];
        return seeds.Select(Inputs.BytesOf);

        static bool IsWeekday(DateTime day) => day.DayOfWeek is not (DayOfWeek.Saturday or DayOfWeek.Sunday);

        static bool IsOpen(DateTime hour) => hour.Hour >= 9 && hour.Hour < (IsWeekday(hour) ? 12 : 11);
    }

    public void Run(byte[] input)
    {
        var (options, content) = DataFile.Split(input);
        string[] lines = Encoding.UTF8.GetString(content).Split('\n');
        foreach (string line in lines)
            ParseAlone(line);

        var rows = lines.Select((line, row) => $"{line}\t{(row == 0 ? "value" : row % 3 + 0.5)}\n");
        _file.Read($"separator=tab {options}", Inputs.BytesOf(string.Concat(rows)));
    }

    private static void ParseAlone(string text)
    {
        var stamp = Stamp.Parse(text);
        foreach (var order in Enum.GetValues<DateOrder>())
            stamp?.Resolve(order);
        WeekCodes.Find("week", [text])?.Start(text);
        if (NumericTimes.Parse(text) is { } number)
            NumericTimes.Interpret("date or year", [number]).Convert(number);
    }

    private static List<DateTime> Times(int count, Func<double, DateTime> after) =>
        [.. Enumerable.Range(0, count).Select(steps => after(steps))];

    private static string Column(string name, string format, IEnumerable<DateTime> times) =>
        $"\n{name}\n{string.Join('\n', times.Select(time => time.ToString(format, CultureInfo.InvariantCulture)))}";
}
