using DeepTime.Engine.Data;
using DeepTime.Engine.Effects;
using static DeepTime.Tests.Support.GeneratedSales;

namespace DeepTime.Tests.Engine.Preparation;

public class YearlyPeakTests
{
    private static readonly DateTime[] FourYears = [.. Days(1460, new(2020, 1, 1))];
    private static readonly string[] Easters = ["2020-04-12", "2021-04-04", "2022-04-17", "2023-04-09"];

    [Fact]
    public void Days_that_stand_out_every_year_are_found_by_their_rule()
    {
        var sales = Sales(Factor);

        var peaks = YearlyPeaks.Find(sales, series => series.Values.Length);

        var names = peaks.Select(peak => peak.Name).Order(StringComparer.Ordinal);
        Assert.Equal(["24 December", "Black Friday", "Easter", "the Sunday from 8 May"], names);
    }

    [Fact]
    public void No_day_is_found_in_noise()
    {
        var sales = Sales(_ => 1);

        var peaks = YearlyPeaks.Find(sales, series => series.Values.Length);

        Assert.Empty(peaks);
    }

    /// <summary>Three yearly peaks, a dip at Easter, and a peak that comes only once.</summary>
    private static double Factor(DateTime day) =>
        day switch
        {
            { Month: 12, Day: 24 } => 2,
            { Month: 11, Day: >= 23 and <= 29, DayOfWeek: DayOfWeek.Friday } => 2,
            { Month: 5, Day: >= 8 and <= 14, DayOfWeek: DayOfWeek.Sunday } => 2,
            _ when Easters.Contains($"{day:yyyy-MM-dd}") => 0.2,
            _ when day == FourYears[200] => 5,
            _ => 1,
        };

    private static Panel Sales(Func<DateTime, double> factor)
    {
        double[] values = Noisy(FourYears.Select(day => Usual(day) * factor(day)));
        var time = new Timeline("date", TimeStyle.Date, new(TimeSpan.FromDays(1)), FourYears);
        return new([new PanelSeries("y", values, time)]);
    }
}
