using System.CommandLine;
using System.Globalization;

namespace DeepTime.Benchmarks.Cluster;

/// <summary>What autoscaling saves and costs on a generated day of sweeps. It times nothing.</summary>
internal static class AutoscalingBenchmark
{
    private const int Silos = 250;
    private const int SlotsPerSilo = 4;
    private const int Sweeps = 12;

    private static readonly int[] SweepSizes = [24, 216, 2000];
    private static readonly TimeSpan NodeDelay = TimeSpan.FromMinutes(5);

    public static Command Command()
    {
        Command command = new("autoscaling", "Simulates a day of 1,000 slots, fixed and with autoscaling.");
        command.SetAction(_ => Run());
        return command;
    }

    private static void Run()
    {
        Markdown.Header("Pool", "Busy slot-hours", "Idle", "Waiting for a node", "A sweep's mean time", "Interrupted");
        Row("Fixed", least: Silos, idleSeconds: 120);
        Row("Autoscaling", least: 0, idleSeconds: 120);
        Row("The same, with `idleSeconds: 600`", least: 0, idleSeconds: 600);
    }

    private static void Row(string name, int least, int idleSeconds)
    {
        var pool = SimulatedPool.Of(SlotsPerSilo, least, Silos, TimeSpan.FromSeconds(idleSeconds));
        var cost = new SimulatedPool(pool, NodeDelay).Run(WorkingDay(), TimeSpan.FromHours(24));
        double minutes = cost.SweepTimes.Average(time => time.TotalMinutes);
        string[] hours = [.. new[] { cost.BusySlotHours, cost.IdleSlotHours, cost.ComingSlotHours }.Select(Whole)];
        Markdown.Row([name, .. hours, $"{Whole(minutes)} min", Whole(cost.Interrupted)]);

        static string Whole(double value) => value.ToString("N0", CultureInfo.InvariantCulture);
    }

    /// <summary>Sweeps of each size in turn, at random times within ten hours. A trial takes 2 to 30 minutes.</summary>
    private static IEnumerable<SimulatedSweep> WorkingDay()
    {
        var random = new Random(1);
        for (int number = 0; number < Sweeps; number++)
        {
            var trials = Enumerable
                .Range(0, SweepSizes[number % SweepSizes.Length])
                .Select(_ => TimeSpan.FromMinutes(2 * Math.Pow(15, random.NextDouble())));
            yield return new(TimeSpan.FromHours(10 * random.NextDouble()), [.. trials]);
        }
    }
}
