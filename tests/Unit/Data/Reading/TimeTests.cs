using System.Globalization;
using DeepTime.Engine.Reading;

namespace DeepTime.Tests.Data.Reading;

public class TimeTests : ReaderTest
{
    [Theory]
    [InlineData("29/02/2024|01/03/2024|02/03/2024", "2024-03-03")]
    [InlineData("2/28/24|2/29/24|3/1/24", "2024-03-02")]
    [InlineData("01/11/2023|01/12/2023|01/01/2024|01/02/2024", "2024-03-01")]
    [InlineData("1990/1/1 0:00|1990/1/2 0:00|1990/1/3 0:00", "1990-01-04T00:00:00")]
    [InlineData("20240130|20240131|20240201", "2024-02-02")]
    [InlineData("30-Jan-24|31-Jan-24|01-Feb-24", "2024-02-02")]
    [InlineData("Monday, January 1, 2024|Monday, January 8, 2024|Monday, January 15, 2024", "2024-01-22")]
    [InlineData("2023-10|2023-11|2023-12", "2024-01")]
    [InlineData("Okt 2023|Nov 2023|Dez 2023", "2024-01")]
    [InlineData("Nov-49|Dec-49|Jan-50", "1950-02")]
    [InlineData("11.2023|12.2023|01.2024", "2024-02")]
    [InlineData("2023.11|2023.12|2024.01", "2024-02")]
    [InlineData("202310|202311|202312", "2024-01")]
    [InlineData("2023Q2|2023Q3|2023Q4", "2024-Q1")]
    [InlineData("Q2 2023|Q3 2023|Q4 2023", "2024-Q1")]
    [InlineData("2023-W51|2023-W52|2024-W01", "2024-01-08")]
    [InlineData("2023-11-30|2023-12-31|2024-01-31", "2024-02-29")]
    [InlineData("2023-03-31|2023-06-30|2023-09-30", "2023-12-31")]
    [InlineData("2023-01-15|2023-02-15|2023-03-15", "2023-04-15")]
    [InlineData("2024-01-01|2024-01-29|2024-02-26|2024-03-25", "2024-04-22")]
    [InlineData("2020-01-01|2021-01-01|2022-01-01", "2023-01-01")]
    [InlineData("1700000000|1700000060|1700000120", "1700000180")]
    [InlineData("1700000000000|1700000000250|1700000000500", "1700000000750")]
    [InlineData("2025-03-01T12:00:00.700|2025-03-01T12:00:00.800|2025-03-01T12:00:00.900", "2025-03-01T12:00:01.000")]
    [InlineData("1/13/2024 11:00 PM|1/14/2024 12:00 AM|1/14/2024 1:00 AM", "2024-01-14T02:00:00")]
    [InlineData("2024-01-01T00:00:00Z|2024-01-01T06:00:00Z|2024-01-01T12:00:00Z", "2024-01-01T18:00:00Z")]
    [InlineData("2024-03-31 00:00+01:00|2024-03-31 01:00+01:00|2024-03-31 03:00+02:00", "2024-03-31T04:00:00+02:00")]
    [InlineData(
        "2024-10-27T01:00+0200|2024-10-27T02:00+0200|2024-10-27T02:00+0100|2024-10-27T03:00+0100",
        "2024-10-27T04:00:00+01:00"
    )]
    [InlineData("2024-03-30T00:00+01:00|2024-03-31T00:00+01:00|2024-04-01T00:00+02:00", "2024-04-02T00:00:00+02:00")]
    [InlineData("2024-03-31 00:00|2024-03-31 01:00|2024-03-31 03:00|2024-03-31 04:00", "2024-03-31T05:00:00")]
    [InlineData(
        "2024-10-27 01:30|2024-10-27 02:00|2024-10-27 02:30|2024-10-27 02:00|2024-10-27 02:30|2024-10-27 03:00",
        "2024-10-27T03:30:00"
    )]
    [InlineData(
        "2024-01-01 10:00:00|2024-01-01 10:01:01|2024-01-01 10:01:59|2024-01-01 10:03:00|2024-01-01 10:04:00",
        "2024-01-01T10:05:00"
    )]
    [InlineData("23:40|23:50|00:00", "00:10:00")]
    public void The_step_is_inferred_and_the_rows_keep_their_order_without_gaps(string times, string next)
    {
        var series = Read(Table(times)).Series;

        var inOrder = Enumerable.Range(0, times.Split('|').Length).Select(row => row + 0.5);
        Assert.Equal(inOrder, Assert.Single(series.Channels));
        Assert.Equal(next, series.Time.Continue(1).Format(0));
    }

    [Theory]
    [InlineData("year,v\n2020,1\n2021,2\n2022,4\n", "2023")]
    [InlineData("step,v\n0,1\n5,2\n10,4\n", "15")]
    [InlineData("t,v\n0.1,1\n0.2,2\n0.3,4\n", "0.4")]
    [InlineData("Date,v\n45292,1\n45293,2\n45294,4\n", "2024-01-04")]
    [InlineData("year,month,v\n2020,11,1\n2020,12,2\n2021,1,4\n", "2021-02")]
    [InlineData("year,month,day,hour,v\n2020,12,31,22,1\n2020,12,31,23,2\n2021,1,1,0,4\n", "2021-01-01T01:00:00")]
    [InlineData("Year,Quarter,v\n2020,Q3,1\n2020,Q4,2\n2021,Q1,4\n", "2021-Q2")]
    [InlineData("date,hour,v\n2024-01-01,22,1\n2024-01-01,23,2\n2024-01-02,0,4\n", "2024-01-02T01:00:00")]
    [InlineData("store,date,v\nOutlet 11,2024-01-01,1\nMarket 12,2024-01-02,2\nOutlet 13,2024-01-03,4\n", "2024-01-04")]
    [InlineData("date,time,v\n2024-01-01,23:00,1\n2024-01-01,23:30,2\n2024-01-02,0:00,4\n", "2024-01-02T00:30:00")]
    public void Times_as_named_numbers_or_in_several_columns(string text, string next)
    {
        var series = Read(text).Series;

        Assert.Equal([1, 2, 4], Assert.Single(series.Channels));
        Assert.Equal(next, series.Time.Continue(1).Format(0));
    }

    [Fact]
    public void Weekends_are_no_gaps_in_a_series_of_weekdays_but_a_holiday_is()
    {
        var days = Enumerable
            .Range(0, 33)
            .Select(day => new DateTime(2024, 1, 1).AddDays(day))
            .Where(day => day.DayOfWeek is not (DayOfWeek.Saturday or DayOfWeek.Sunday) && day.Day != 15)
            .Select(day => day.ToString("MM/dd/yyyy", CultureInfo.InvariantCulture));

        var series = Read(Table(days)).Series;

        Assert.Equal(25, series.Rows);
        Assert.Equal(1, series.Channels[0].Count(double.NaN));
        Assert.Equal("2024-02-05", series.Time.Continue(1).Format(0));
        Assert.Equal(5, series.ToDataset().Shape.Season);
    }

    [Fact]
    public void Nights_are_no_gaps_in_a_series_of_opening_hours()
    {
        var hours =
            from day in Enumerable.Range(1, 5)
            from hour in Enumerable.Range(9, 8)
            select $"2024-01-0{day} {hour}:00";

        var file = Read(Table(hours));

        Assert.Equal(40, file.Series.Rows);
        Assert.Equal("2024-01-06T09:00:00", Next(file, 1));
    }

    [Fact]
    public void A_night_in_which_the_clocks_change_is_no_gap()
    {
        var hours =
            from day in Enumerable.Range(1, 12)
            from hour in Enumerable.Range(9, 7)
            select $"2024-03-{day:00} {hour}:30-0{(day < 10 ? 5 : 4)}:00";

        var series = Read(Table(hours)).Series;

        Assert.Equal(84, series.Rows);
        Assert.Equal(7, series.ToDataset().Shape.Season);
    }

    [Fact]
    public void A_year_of_dates_with_two_digit_years_is_not_taken_for_months_of_many_years()
    {
        var days = Enumerable
            .Range(0, 366)
            .Where(day => day is < 100 or > 104)
            .Select(day => new DateTime(2024, 1, 1).AddDays(day).ToString("dd/MM/yy", CultureInfo.InvariantCulture));

        var file = Read(Table(days));

        Assert.Equal("2025-01-01", Next(file, 1));
    }

    [Fact]
    public void Dates_without_a_year_are_refused() =>
        AssertRefused(Table("Jan 30|Jan 31|Feb 01"), "line 2", "without its year");

    [Fact]
    public void Dates_that_fit_both_orders_are_asked_and_not_guessed()
    {
        string text = Table("01/02/2024|01/03/2024|01/04/2024");

        var dayFirst = Read(text, new() { Dates = DateOrder.DayFirst });
        var monthFirst = Read(text, new() { Dates = DateOrder.MonthFirst });

        AssertRefused(text, "line 2", "2024-02-01", "2024-01-02", "--dates day-first");
        Assert.Equal("2024-05-01", Next(dayFirst, 1));
        Assert.Equal("2024-01-05", Next(monthFirst, 1));
    }

    [Fact]
    public void Uneven_times_are_refused_unless_the_rows_are_declared_even()
    {
        string text = Table(
            "2024-01-01 10:00|2024-01-01 10:10|2024-01-01 10:20|2024-01-01 10:25|2024-01-01 10:35|2024-01-01 10:45"
        );

        var declaredEven = Read(text, new() { Time = "none" });

        AssertRefused(text, "line 5", "10 minutes", "--time none");
        Assert.Equal(6, declaredEven.Series.Rows);
    }

    private static string Table(string times) => Table(times.Split('|'));

    private static string Table(IEnumerable<string> times) =>
        "when\tvalue\n" + string.Concat(times.Select((time, row) => $"{time}\t{row}.5\n"));
}
