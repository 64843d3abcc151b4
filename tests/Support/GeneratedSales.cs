using System.Globalization;
using DeepTime.Engine.Data;
using DeepTime.Engine.Numerics;

namespace DeepTime.Tests.Support;

/// <summary>Generated daily sales with a weekly cycle, from Monday, 1 January 2024 unless told otherwise.</summary>
internal static class GeneratedSales
{
    public static readonly DateTime Monday = new(2024, 1, 1);

    private static readonly double[] Week = [70, 100, 95, 100, 105, 125, 140];

    public static double Usual(DateTime day) => Week[(int)day.DayOfWeek];

    public static IEnumerable<DateTime> Days(int count, DateTime? first = null) =>
        Enumerable.Range(0, count).Select(day => (first ?? Monday).AddDays(day));

    /// <summary>With noise of up to 4%.</summary>
    public static double[] Noisy(IEnumerable<double> values, int seed = 0)
    {
        var random = new RandomStream(seed, Draw.Data);
        return [.. values.Select(value => Math.Round(value * random.Uniform(0.96, 1.04), 1))];
    }

    public static string Csv(IEnumerable<DateTime> times, IEnumerable<double> values, string format = "yyyy-MM-dd")
    {
        var dates = times.Select(time => time.ToString(format, CultureInfo.InvariantCulture));
        var rows = dates.Zip(values, (date, value) => $"{date},{value}\n");
        return "date,sales\n" + string.Concat(rows);
    }

    /// <summary>Sales that a promotion on random days lifts by 80. It is known for this many days more.</summary>
    public static Series WithPromotions(int rows, int ahead, int channels = 1, int seed = 0)
    {
        var random = new Random(seed);
        double[] promo = [.. Enumerable.Range(0, rows + ahead).Select(_ => random.Next(5) == 0 ? 1.0 : 0)];
        DateTime[] days = [.. Days(rows)];
        double[] lifted = [.. days.Select((day, row) => Usual(day) + 80 * promo[row])];
        var values = Enumerable.Range(0, channels).Select(channel => Noisy(lifted, seed + channel + 1));
        var names = Enumerable.Range(0, channels).Select(channel => $"shop{channel}");
        var time = new Timeline("date", TimeStyle.Date, new(TimeSpan.FromDays(1)), days);
        return new([.. names], [.. values], time) { Covariates = new(["promo"], [promo]) };
    }

    /// <summary>What follows such a series, without noise.</summary>
    public static double[] Expected(Series series, int steps)
    {
        var days = series.Time.Continue(steps).Times;
        return [.. days.Select((day, step) => Usual(day) + 80 * series.Covariates.Values[0][series.Rows + step])];
    }
}
