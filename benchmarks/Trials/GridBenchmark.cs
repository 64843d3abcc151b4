using System.CommandLine;
using System.Diagnostics;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Benchmarks.Trials;

/// <summary>
/// The core-hours of the paper's multivariate grid. Each of its trials' shapes is run on generated data through its
/// set-up, one whole epoch and its test. That epoch then counts as often as <c>plan</c> assumes, and for each seed.
/// </summary>
internal static class GridBenchmark
{
    private const int Seeds = 3;
    private const double SecondsInHour = 3600;

    private static readonly int[] Multipliers = [1, 3, 5, 7, 9];
    private static readonly int[] LongHorizons = [96, 192, 336, 720];

    private static readonly (string Name, int[] Horizons)[] Datasets =
    [
        ("ILI", [24, 36, 48, 60]),
        ("Exchange", LongHorizons),
        ("ETTm2", LongHorizons),
        ("Weather", LongHorizons),
        ("ECL", LongHorizons),
        ("Traffic", LongHorizons),
    ];

    public static Command Command()
    {
        var names = new Argument<string[]>("datasets") { Description = "Those whose shapes to run; by default all." };
        names.AcceptOnlyFromAmong([.. Datasets.Select(dataset => dataset.Name)]);
        var command = new Command("grid", "Times an epoch of every trial in the paper's grid, on one core.") { names };
        command.SetAction(parsed => Run(parsed.GetValue(names) ?? []));
        return command;
    }

    private static void Run(string[] names)
    {
        Markdown.Header("Shape", "Core-hours", "plan's estimate", "Longest trial");
        double total = 0;
        foreach (var (name, horizons) in Datasets)
        {
            if (names.Length > 0 && !names.Contains(name))
                continue;
            var real = Benchmark.Named(name)!;
            var data = new PreparedData(GeneratedData.Seasons(real.Rows, real.Channels).ToDataset(real.Split));
            var trials = Trials(data.Shape, horizons).ToList();
            var seconds = trials.ConvertAll(settings => TrialSeconds(data, settings));
            double hours = Seeds * seconds.Sum() / SecondsInHour;
            double estimate = Seeds * trials.Sum(settings => Cost.Of(data.Shape, settings).Seconds) / SecondsInHour;
            Markdown.Row(name, $"{hours:F2}", $"{estimate:F2}", $"{seconds.Max() / 60:F1} min");
            total += hours;
        }
        Console.WriteLine($"\nIn all, {total:F2} core-hours.");
    }

    private static IEnumerable<TrialSettings> Trials(DataShape data, int[] horizons) =>
        from horizon in horizons
        from mu in Multipliers
        let settings = CanonicalSettings.Parse($"horizon={horizon};lookback={mu * horizon}")
        where TrialWindows.Shortfall(data, settings) is null
        select settings;

    private static double TrialSeconds(PreparedData data, TrialSettings settings)
    {
        var work = ClockProtocol.WorkOf(data.Shape, settings);
        var watch = Stopwatch.StartNew();
        double? stepsEnded = null;
        double? epochEnded = null;
        var options = new TrialOptions
        {
            Report = progress =>
            {
                if (progress.Steps == work.StepsPerEpoch)
                    stepsEnded ??= watch.Elapsed.TotalSeconds;
                if (progress.Epochs.Count == 1)
                    epochEnded ??= watch.Elapsed.TotalSeconds;
            },
        };
        var result = Trainer.Run(data, settings with { Epochs = 1 }, options).Result!;
        double epoch = result.StepSeconds + (epochEnded - stepsEnded)!.Value;
        return watch.Elapsed.TotalSeconds + (work.TypicalEpochs - 1) * epoch;
    }
}
