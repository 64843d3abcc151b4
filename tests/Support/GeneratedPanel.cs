using System.Globalization;
using DeepTime.Engine.Data;
using DeepTime.Engine.Numerics;

namespace DeepTime.Tests.Support;

/// <summary>Generated quarterly series of very different sizes, each with its own start and end.</summary>
internal static class GeneratedPanel
{
    private static readonly double[] Year = [1.2, 0.9, 0.7, 1.2];

    /// <param name="shortest">The series have from this many rows to 23 more.</param>
    public static Panel Of(int count, int shortest = 30, int seed = 0) =>
        new([.. Enumerable.Range(0, count).Select(index => Series(index, shortest + 7 * index % 24, seed))]);

    public static string Csv(Panel panel) =>
        "shop,quarter,units\n"
        + string.Concat(
            from series in panel.Series
            from row in series.Values.Index()
            let time = series.Time.Format(row.Index)
            select string.Create(CultureInfo.InvariantCulture, $"{series.Name},{time},{row.Item}\n")
        );

    /// <summary>The panel with each series' last rows changed.</summary>
    public static Panel Changed(Panel panel, int rows)
    {
        return new([.. panel.Series.Select(Change)]);

        PanelSeries Change(PanelSeries series)
        {
            int kept = series.Values.Length - rows;
            double[] values = [.. series.Values.Select((value, row) => row < kept ? value : 7 + 3 * value)];
            return series with { Values = values };
        }
    }

    public static Panel Without(Panel panel, int rows)
    {
        return new([.. panel.Series.Select(Shorten)]);

        PanelSeries Shorten(PanelSeries series) =>
            series with { Values = series.Values[..^rows], Time = series.Time.Slice(0, series.Values.Length - rows) };
    }

    private static PanelSeries Series(int index, int rows, int seed)
    {
        var random = new RandomStream(seed, Draw.Data, index);
        int first = 5 * index % 40;
        double level = Math.Pow(10, index % 5);
        double[] values = new double[rows];
        for (int row = 0; row < rows; row++)
        {
            level *= 1.01 + 0.01 * random.Normal();
            values[row] = level * Year[(first + row) % 4] * (1 + 0.02 * random.Normal());
        }

        var start = new DateTime(1990, 1, 1);
        DateTime[] times = [.. Enumerable.Range(first, rows).Select(row => start.AddMonths(3 * row))];
        var time = new Timeline("quarter", TimeStyle.Date, new(TimeSpan.Zero, Months: 3), times);
        return new($"s{index}", values, time) { FirstRow = first };
    }
}
