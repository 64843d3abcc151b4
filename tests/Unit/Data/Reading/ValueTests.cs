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
        var replaced = Read(text, Replacing);

        Assert.Equal(values, kept.Series.Channels[0]);
        AssertNoted(kept, $"Warning: line {201 - row}: {glitch} ");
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
            double[] values = Noisy(days.Select((day, row) => Usual(day) * Factor(day, row)), seed);

            var file = Read(Csv(days, values), Replacing);

            Assert.Empty(file.Notes);
            Assert.Equal(values, file.Series.Channels[0]);

            double Factor(DateTime day, int row) =>
                kind switch
                {
                    "a new level" => row > 700 ? 0.3 : 1,
                    "a new level for two rows" => row >= days.Length - 2 ? 3 : 1,
                    "a day each year" => day is { Month: 11, Day: 11 } ? 9 : 1,
                    "a day each quarter" => row % 91 == 80 ? 9 : 1,
                    "growth" => Math.Pow(1.01, row),
                    "rare demand" => random.Next(30) == 0 ? random.Next(1, 20) : 0,
                    _ => 1,
                };
        }
    }

    [Fact]
    public void An_incomplete_last_period_is_told_by_its_value()
    {
        DateTime[] months = [.. Enumerable.Range(0, 48).Select(Monday.AddMonths)];
        double[] values = Noisy(months.Select(month => 1000 + 300 * double.SinPi(month.Month / 6.0)));
        values[^1] *= 0.4;

        var monthly = Read(Csv(months, values), Replacing);

        AssertNoted(monthly, "looks incomplete");
        Assert.Equal(1000, monthly.Series.Channels[0][^1], 80.0);
    }

    [Fact]
    public void An_incomplete_last_period_is_told_by_its_rows()
    {
        var monthly = new ReadOptions { Every = "month" };

        var toMidJuly = Read(Csv(Days(200), Days(200).Select(Usual)), monthly);
        var toEndOfJune = Read(Csv(Days(182), Days(182).Select(Usual)), monthly);

        AssertNoted(toMidJuly, "2024-07, looks incomplete: its rows stop at 2024-07-18");
        Assert.Single(toEndOfJune.Notes);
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
}
