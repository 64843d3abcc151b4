using DeepTime.Engine.Reading;
using static DeepTime.Tests.Support.GeneratedSales;

namespace DeepTime.Tests.Data.Reading;

public sealed class CalendarTests : ReaderTest
{
    public static TheoryData<string, int> Patterns { get; } =
        new()
        {
            { "the 1st and 15th", 24 },
            { "the 15th and last", 24 },
            { "the 10th, 20th and last", 36 },
            { "the last working day", 12 },
            { "the first working day", 12 },
            { "the last Friday", 12 },
            { "the second Monday", 12 },
            { "the 15th and last, or the Friday before", 24 },
            { "Tuesday, Thursday and Saturday", 3 },
            { "Monday and Thursday", 2 },
            { "weekends", 2 },
            { "short Saturdays", 50 },
            { "a lunch break", 8 },
            { "nights", 8 },
        };

    [Theory]
    [MemberData(nameof(Patterns))]
    public void A_pattern_of_times_goes_on_without_gaps(string pattern, int season)
    {
        DateTime[] all = [.. Times(pattern).Take(230)];

        var file = ReadTimes(all[..200]);

        Assert.Equal(all[..200], file.Series.Time.Times);
        Assert.Equal(all[200..], file.Series.Time.Continue(30).Times);
        Assert.Equal(season, file.Series.ToDataset().Shape.Season);
    }

    [Theory]
    [InlineData("Tuesday, Thursday and Saturday", "2024-02-04")]
    [InlineData("short Saturdays", "2024-02-03 15:00")]
    [InlineData("short Saturdays", "2024-02-04 10:00")]
    public void An_odd_opening_is_named_and_an_odd_closure_is_a_gap(string pattern, string odd)
    {
        const int ClosedRow = 77;
        DateTime[] all = [.. Times(pattern).Take(530)];
        var opening = DateTime.Parse(odd, null);
        DateTime[] written = [.. all[..500].Where((_, row) => row != ClosedRow).Append(opening).Order()];

        var file = ReadTimes(written);
        var withOddTimes = ReadTimes(written, new() { KeepsOddTimes = true });

        Assert.Equal(all[..500], file.Series.Time.Times);
        Assert.Equal(all[500..], file.Series.Time.Continue(30).Times);
        Assert.Equal(ClosedRow, Array.IndexOf(file.Series.Channels[0], double.NaN));
        AssertNoted(file, $"line {2 + Array.IndexOf(written, opening)} ");
        Assert.Equal(501, withOddTimes.Series.Rows);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(4)]
    [InlineData(6)]
    public void Days_with_a_sale_are_daily_however_few(int daysPerSale)
    {
        foreach (int seed in Enumerable.Range(0, 25))
        {
            var random = new Random(seed);
            DateTime[] days = [.. Days(200).Where(_ => random.Next(daysPerSale) == 0)];

            var file = ReadTimes(days);
            var withZeros = ReadTimes(days, new() { Absent = AbsentRows.Zero });

            Assert.Equal("1 day", file.Series.Time.StepText);
            AssertNoted(file, "--absent zero");
            var gapsAsZeros = file.Series.Channels[0].Select(value => double.IsNaN(value) ? 0 : value);
            Assert.Equal(gapsAsZeros, withZeros.Series.Channels[0]);
        }
    }

    [Theory]
    [InlineData("code,y", "202052 202053 202101 202102 202050 202051", "2021-01-18")]
    [InlineData("week,y", "2021-01 2021-02 2021-03", "2021-01-25")]
    [InlineData("t,y", "2021-13 2021-14 2021-15", "2021-04-19")]
    [InlineData("t,y", "KW51/2021 KW52/2021 KW1/2022", "2022-01-10")]
    [InlineData("Year,Week,y", "2021,51 2021,52 2022,1", "2022-01-10")]
    [InlineData("YEAR,WEEK,y", "2014,52 2014,53 2015,1", "2015-01-11")]
    [InlineData("month,y", "202110 202111 202112", "2022-01")]
    public void Week_codes_are_times(string header, string codes, string next)
    {
        var rows = codes.Split(' ').Select(code => $"{code},5\n");

        var file = Read($"{header}\n{string.Concat(rows)}");

        Assert.Equal("y", Assert.Single(file.Series.Names));
        Assert.Equal(next, Next(file, 1));
        Assert.DoesNotContain(double.NaN, file.Series.Channels[0]);
    }

    [Theory]
    [InlineData(1, "2025-02-10")]
    [InlineData(-10, "2014-02-10")]
    public void A_stray_date_among_the_rows_is_refused(int yearsOff, string stray)
    {
        DateTime[] days = [.. Days(100)];
        var written = days.Select((day, row) => row == 40 ? day.AddYears(yearsOff) : day);

        AssertRefused(Csv(written, days.Select(Usual)), "line 42", stray);
    }

    [Fact]
    public void A_stray_date_at_the_end_gets_a_warning()
    {
        DateTime[] days = [.. Days(100)];

        var file = ReadTimes([.. days, days[^1].AddYears(1)]);

        AssertNoted(file, "Warning: line 102");
    }

    private static IEnumerable<DateTime> Times(string pattern)
    {
        var days = Days(9000);
        var hours = Enumerable.Range(0, 9000).Select(hour => Monday.AddHours(hour));
        var workdays = days.Where(IsWorkday).GroupBy(day => (day.Year, day.Month));
        return pattern switch
        {
            "the 1st and 15th" => days.Where(day => day.Day is 1 or 15),
            "the 15th and last" => days.Where(day => day.Day == 15 || IsLast(day)),
            "the 10th, 20th and last" => days.Where(day => day.Day is 10 or 20 || IsLast(day)),
            "the last working day" => workdays.Select(month => month.Last()),
            "the last Friday" => days.Where(day => day.DayOfWeek == DayOfWeek.Friday && IsInLastWeek(day)),
            "the second Monday" => days.Where(day => day is { DayOfWeek: DayOfWeek.Monday, Day: >= 8 and <= 14 }),
            "the first working day" => workdays.Select(month => month.First()),
            "the 15th and last, or the Friday before" => workdays.SelectMany(month =>
                new[] { month.Last(day => day.Day <= 15), month.Last() }
            ),
            "Tuesday, Thursday and Saturday" => days.Where(day => (int)day.DayOfWeek is 2 or 4 or 6),
            "Monday and Thursday" => days.Where(day => (int)day.DayOfWeek is 1 or 4),
            "weekends" => days.Where(day => !IsWorkday(day)),
            "short Saturdays" => hours.Where(hour =>
                hour.DayOfWeek != DayOfWeek.Sunday && hour.Hour >= 9 && hour.Hour <= (IsWorkday(hour) ? 17 : 13)
            ),
            "a lunch break" => hours.Where(hour => IsWorkday(hour) && hour.Hour is >= 8 and <= 16 and not 12),
            _ => hours.Where(hour => hour.Hour is >= 22 or < 6),
        };

        static bool IsLast(DateTime day) => day.AddDays(1).Day == 1;

        static bool IsInLastWeek(DateTime day) => day.AddDays(7).Month != day.Month;

        static bool IsWorkday(DateTime day) => (int)day.DayOfWeek is >= 1 and <= 5;
    }

    private SeriesFile ReadTimes(DateTime[] times, ReadOptions options = null) =>
        Read(Csv(times, times.Select(Usual), "yyyy-MM-dd HH:mm"), options);
}
