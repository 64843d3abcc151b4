using DeepTime.Engine.Reading;

namespace DeepTime.Tests.Data.Reading;

/// <summary>Transactions, which are gathered into even steps.</summary>
public sealed class GatheringTests : ReaderTest
{
    internal const string Orders =
        "order_id,placed,shop,amount\n7,2024-01-13 09:30:00,A,1.1\n8,2024-01-13 17:00:00,B,2.2\n"
            + "12,2024-01-15 08:10:00,A,4\n9,2024-01-13 12:00:00,A,8\n";

    [Theory]
    [InlineData(null, null, 11.3, 0, 4)]
    [InlineData(null, AbsentRows.Gap, 11.3, double.NaN, 4)]
    [InlineData(Aggregation.Count, null, 3, 0, 1)]
    [InlineData(Aggregation.Last, null, 2.2, double.NaN, 4)]
    [InlineData(Aggregation.Mean, null, 11.3 / 3, double.NaN, 4)]
    public void Transactions_are_gathered_without_their_numbers(
        Aggregation? aggregate,
        AbsentRows? absent,
        double first,
        double second,
        double third
    )
    {
        var file = Read(Orders, new() { Every = "day", Aggregate = aggregate, Absent = absent });

        Assert.Equal([first, second, third], Assert.Single(file.Series.Channels));
        Assert.Equal("2024-01-16", Next(file, 1));
    }

    [Fact]
    public void Products_that_seldom_sell_on_one_day_are_still_series()
    {
        var random = new Random(1);
        List<string> sales =
        [
            .. from day in GeneratedSales.Days(120)
            from sku in "ABCDE"
            where random.Next(5) == 0
            select $"{day:yyyy-MM-dd},{sku},2\n",
        ];

        var panel = ReadPanel("date,sku,units\n" + string.Concat(sales), new() { Absent = AbsentRows.Zero });

        Assert.Equal(5, panel.Series.Count);
        Assert.Equal(2 * sales.Count, panel.Series.Sum(series => series.Values.Sum()));
        Assert.Single(panel.Series.DistinctBy(series => series.EndRow));
    }

    [Fact]
    public void Gathered_series_run_to_the_files_end()
    {
        var panel = ReadPanel(Orders, new() { Every = "day", Id = "shop" });

        Assert.Equal([[9.1, 0, 4], [2.2, 0, 0]], panel.Series.Select(series => series.Values));
    }

    [Fact]
    public void A_gathered_week_starts_on_monday()
    {
        var file = Read(Orders, new() { Every = "week" });

        Assert.Equal("2024-01-08", file.Series.Time.Format(0));
    }

    [Theory]
    [InlineData("when,n\n13/01/2024 9:00,1\n13/01/2024 9:14,2\n13/01/2024 9:15,4\n", "15min")]
    [InlineData("timestamp,n\n1704067200,1\n1704067999,2\n1704160000,4\n", "day")]
    public void Rows_within_a_step_are_added_up(string text, string every)
    {
        var file = Read(text, new() { Every = every });

        Assert.Equal([3, 4], file.Series.Channels[0]);
    }

    [Fact]
    public void Transactions_that_are_not_gathered_are_refused()
    {
        AssertRefused(Orders, "--every");
        AssertRefused("date,amount\n2024-01-01,3\n2024-01-01,4\n2024-01-02,3\n", "2024-01-01", "--every");
    }

    [Fact]
    public void A_step_that_does_not_divide_the_day_is_refused() =>
        AssertRefused(Orders, new ReadOptions { Every = "7min" }, "must divide the day");

    [Fact]
    public void An_aggregation_without_a_step_is_refused() =>
        AssertRefused(Orders, new ReadOptions { Aggregate = Aggregation.Sum }, "--every");
}
