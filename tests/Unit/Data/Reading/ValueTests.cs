using DeepTime.Engine;
using DeepTime.Engine.Reading;
using static DeepTime.Tests.Support.GeneratedSales;

namespace DeepTime.Tests.Data.Reading;

public sealed class ValueTests : ReaderTest
{
    private static readonly ReadOptions Replacing = new() { Glitches = Glitches.Replace };

    [Theory]
    [InlineData(0, 1, 35000)]
    [InlineData(100, 1, 0)]
    [InlineData(100, 2, 900)]
    [InlineData(150, 1, -500)]
    [InlineData(198, 1, 400)]
    [InlineData(199, 1, 35000)]
    public void A_glitch_is_named_by_its_line_and_replaced_only_if_asked(int row, int rows, double glitch)
    {
        DateTime[] days = [.. Days(200)];
        double[] values = Noisy(days.Select(Usual));
        Array.Fill(values, glitch, row, rows);

        // Newest first, so that a line is not its row.
        string text = Csv(days.Reverse(), values.Reverse());
        var kept = Read(text);
        Assert.Equal(values, kept.Series.Channels[0]);
        AssertNoted(kept, $"Warning: line {201 - row}: {glitch} ");

        var replaced = Read(text, Replacing);
        AssertNoted(replaced, "--glitches keep");
        Assert.Equal(rows, values.Zip(replaced.Series.Channels[0]).Count(pair => pair.First != pair.Second));
        Assert.Equal(1, replaced.Series.Channels[0][row] / Usual(days[row]), 0.1);
    }

    [Fact]
    public void Looking_for_glitches_takes_no_memory_for_a_season_that_the_file_does_not_fill()
    {
        // At steps of 100 ns, the season of a minute has 600 million rows.
        var times = Enumerable.Range(1, 60).Select(ticks => Monday.AddTicks(ticks));
        string text = Csv(times, Noisy(Enumerable.Repeat(100.0, 60)), "yyyy-MM-ddTHH:mm:ss.fffffff");
        long before = GC.GetAllocatedBytesForCurrentThread();

        var file = Read(text);

        Assert.Equal(60, file.Series.Rows);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 100 << 20);
    }

    [Theory]
    [InlineData("noise")]
    [InlineData("a new level")]
    [InlineData("a new level for two rows")]
    [InlineData("a day each year")]
    [InlineData("a day each quarter")]
    [InlineData("growth")]
    [InlineData("rare demand")]
    public void What_recurs_or_lasts_is_no_glitch(string kind)
    {
        foreach (int seed in Enumerable.Range(0, 10))
        {
            var random = new Random(seed);
            DateTime[] days = [.. Days(kind == "a day each quarter" ? 300 : 730 + seed)];
            double[] values = Noisy(days.Select((day, row) => Usual(day) * kind switch
            {
                "a new level" => row > 700 ? 0.3 : 1,
                "a new level for two rows" => row >= days.Length - 2 ? 3 : 1,
                "a day each year" => day is { Month: 11, Day: 11 } ? 9 : 1,
                "a day each quarter" => row % 91 == 80 ? 9 : 1,
                "growth" => Math.Pow(1.01, row),
                "rare demand" => random.Next(30) == 0 ? random.Next(1, 20) : 0,
                _ => 1,
            }), seed);
            var file = Read(Csv(days, values), Replacing);
            Assert.Empty(file.Notes);
            Assert.Equal(values, file.Series.Channels[0]);
        }
    }

    [Fact]
    public void An_incomplete_last_period_is_told_by_its_value_or_by_its_rows()
    {
        DateTime[] months = [.. Enumerable.Range(0, 48).Select(Monday.AddMonths)];
        double[] values = Noisy(months.Select(month => 1000 + 300 * double.SinPi(month.Month / 6.0)));
        values[^1] *= 0.4;
        var monthly = Read(Csv(months, values), Replacing);
        AssertNoted(monthly, "looks incomplete");
        Assert.Equal(1000, monthly.Series.Channels[0][^1], 80.0);

        var gathered = Read(Csv(Days(200), Days(200).Select(Usual)), new() { Every = "month" });
        AssertNoted(gathered, "2024-07, looks incomplete: its rows stop at 2024-07-18");
        Assert.Single(Read(Csv(Days(182), Days(182).Select(Usual)), new() { Every = "month" }).Notes);
    }

    [Fact]
    public void An_incomplete_step_is_replaced_only_in_the_series_that_reach_it()
    {
        // Both columns fall by a tenth in June. Only the second goes on, to the middle of July.
        var rows = Days(565).Select(day =>
        {
            double value = day is { Year: 2025, Month: 6 } ? 90 : 100;
            string early = day is { Year: 2025, Month: 7 } ? "" : $"{value}";
            return $"{day:yyyy-MM-dd},{early},{value}";
        });

        var file = Read($"day,early,late\n{string.Join('\n', rows)}", Replacing with { Every = "month" });

        Assert.Equal(30 * 90, file.Series.Channels[0][^2]);
        Assert.InRange(file.Series.Channels[1][^1], 2500, 3300);
    }

    [Fact]
    public void Rows_with_only_covariates_are_the_future_and_words_become_flags()
    {
        const string Text = "date,price,open,event,sales\n2024-01-01,2,yes,,10\n2024-01-02,3,no,fair,11\n2024-01-03,2,yes,match,12\n2024-01-04,4,yes,fair,\n";
        var file = Read(Text, new() { Covariates = ["price", "open", "Event"] });
        Assert.Equal([[10, 11, 12]], file.Series.Channels);
        Assert.Equal(["price", "open", "event=fair", "event=match"], file.Series.Covariates.Names);
        Assert.Equal([[2, 3, 2, 4], [1, 0, 1, 1], [0, 1, 0, 1], [0, 0, 1, 0]], file.Series.Covariates.Values);
        Assert.Empty(file.Notes);
        AssertNoted(Read(Text + "2024-01-05,4,yes,,\n"), "--covariates price");
        AssertRefused(Text, new ReadOptions { Covariates = ["prize"] }, "'prize'", "price");
    }

    [Fact]
    public void A_panels_series_have_their_own_covariates_which_a_table_refuses()
    {
        const string Text = "unique_id,ds,y,promo\nA,2024-01-01,,0\nA,2024-01-02,2,1\nA,2024-01-03,,0\nB,2024-01-02,4,0\nB,2024-01-03,,1\n";
        ReadOptions options = new() { Covariates = ["promo"] };
        Assert.Equal([[1, 0], [0, 1]], ReadPanel(Text, options).Series.Select(series => series.Covariates.Values[0]));
        AssertRefused(Text, options, "line 5", "panel: true");
    }

    [Fact]
    public void Holidays_come_from_a_country_or_a_file_and_count_within_each_step()
    {
        var american = HolidayCalendar.Load("us", 2021, 2021);
        Assert.Contains(american, holiday => holiday.Name.Contains("Thanksgiving", StringComparison.Ordinal) && holiday.Dates.Contains(new(2021, 11, 25)));
        Assert.Superset(new HashSet<DateOnly> { new(2021, 7, 4), new(2021, 7, 5) }, american[0].Dates.ToHashSet());
        string known = Assert.Throws<InputException>(() => HolidayCalendar.Load("XX", 2021, 2021)).Message.Split("one of ")[1];
        Assert.All(known.TrimEnd('.').Split(", "), country => Assert.InRange(HolidayCalendar.Load(country, 1900, 2150).Count, 4, 61));

        string fairs = Folder.Write("fairs.csv", "Day;Name\n13.01.2024;Fair\n14.01.2024;Fair\n22.01.2024;\n");
        var weeks = Enumerable.Range(0, 4).Select(week => Monday.AddDays(7 * week));
        var series = Read(Csv(weeks, [1, 2, 3, 4]), new() { Holidays = fairs }).Series;
        Assert.Equal([[0, 2, 0, 1], [0, 2, 0, 0]], series.ToDataset().CovariatesOf(0));
        AssertRefused("y\n1\n2\n", new ReadOptions { Holidays = "US" }, "dates");
    }
}
