using System.CommandLine;
using System.Diagnostics;
using DeepTime.Engine.Data;
using DeepTime.Engine.Reading;

namespace DeepTime.Benchmarks.Data;

/// <summary>Reading a generated CSV of Traffic's shape and size, and gathering generated transactions.</summary>
internal static class ReadBenchmark
{
    private const int Rows = 17_544;
    private const int Channels = 862;
    private const int Days = 730;
    private const int Shops = 50;

    public static Command Command()
    {
        var command = new Command("read", "Times the reading of a 136 MB CSV, and the gathering of transactions.");
        command.SetAction(_ => Run());
        return command;
    }

    public static Command ChildCommand()
    {
        var path = new Argument<string>("path");
        var gathers = new Argument<bool>("gathers");
        var command = new Command("measure-read") { path, gathers };
        command.Hidden = true;
        command.SetAction(parsed =>
        {
            var watch = Stopwatch.StartNew();
            SeriesReader.Read(
                parsed.GetRequiredValue(path),
                parsed.GetValue(gathers) ? new() { Every = "day", Id = "shop" } : null
            );
            Child.Print(new Reading(watch.Elapsed.TotalSeconds, Child.PeakMegabytes));
        });
        return command;
    }

    private static void Run()
    {
        Markdown.Header("File", "Size", "The result as float64", "Time", "Peak of the process");
        Measure("Traffic's shape", CsvLines(Subject.Generated(Rows, Channels).Series), Rows * Channels, gathers: false);
        foreach (int count in new[] { 1_000_000, 5_000_000 })
            Measure($"{count:N0} transactions", Transactions(count), Days * Shops, gathers: true);
    }

    private static void Measure(string name, IEnumerable<string> lines, int values, bool gathers)
    {
        string path = Path.GetTempFileName();
        File.WriteAllLines(path, lines);
        var read = Child.Self<Reading>("measure-read", path, gathers);
        Markdown.Row(
            name,
            $"{new FileInfo(path).Length / 1e6:N0} MB",
            $"{sizeof(double) * values / 1e6:N1} MB",
            $"{read.Seconds:F1} s",
            $"{read.Megabytes:N0} MB"
        );
        File.Delete(path);
    }

    private static IEnumerable<string> Transactions(int count)
    {
        var random = new Random(0);
        yield return "order_id,sold_at,shop,amount";
        for (int order = 0; order < count; order++)
        {
            var time = new DateTime(2024, 1, 1).AddDays((double)Days * order / count);
            yield return $"{order},{time:yyyy-MM-dd HH:mm:ss},shop {random.Next(Shops)},{50 * random.NextDouble():F2}";
        }
    }

    private static IEnumerable<string> CsvLines(Series series)
    {
        yield return $"date,{string.Join(',', series.Names)}";
        for (int row = 0; row < Rows; row++)
        {
            var cells = series.Channels.Select(values => $"{values[row] / 100:F6}");
            yield return $"{series.Time!.Format(row)},{string.Join(',', cells)}";
        }
    }

    private sealed record Reading(double Seconds, double Megabytes);
}
