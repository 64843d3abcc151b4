using System.CommandLine;
using DeepTime.Benchmarks.Steps;

namespace DeepTime.Benchmarks.Trials;

/// <summary>
/// Whole trials in a silo: what goes beside the steps, what a second slot gives, and how good the estimates are.
/// </summary>
internal static class TrialBenchmark
{
    private const int Ettm2Rows = 69_680;

    public static Command Command()
    {
        var command = new Command("trial", "Times whole trials. Needs ETTm2, Weather and ILI under DEEPTIME_DATA.");
        command.SetAction((_, _) => RunAsync());
        return command;
    }

    private static async Task RunAsync()
    {
        Markdown.Header("Trial", "Epochs", "Time", "Not in steps", "An epoch", "plan's estimate");
        await EpochsAsync(
            "ETTm2",
            () => Subject.Published("ETTm2"),
            "horizon: 96, mu: 7",
            "horizon: 720, mu: 1, epochs: 2",
            "horizon: 96, mu: 3, batch_size: all, epochs: 10"
        );
        await EpochsAsync(
            "ILI",
            () => Subject.Published("ILI"),
            "horizon: 24, mu: 9",
            $"horizon: 24, mu: 9, seed: {Lab.Range(1, 20)}"
        );
        await EpochsAsync("Weather", () => Subject.Published("Weather"), "horizon: 96, mu: 9, epochs: 2");
        await EpochsAsync("generated, Traffic's shape", Subject.LikeTraffic, "horizon: 96, mu: 9, epochs: 8");

        double oneSlot = await TimeFourTrialsAsync(slots: 1);
        double twoSlots = await TimeFourTrialsAsync(slots: 2);
        Console.WriteLine(
            $"\nFour trials take {oneSlot:F1} s on one slot and {twoSlots:F1} s on two: "
                + $"{oneSlot / twoSlots:F2} times the throughput."
        );

        Markdown.Header("Rows x 7 channels", "A step at 96 / 672");
        foreach (int rows in (int[])[Ettm2Rows, 10 * Ettm2Rows])
        {
            var step = StepMeasurement.InChild(horizon: 96, lookback: 672, channels: 7, rows);
            Markdown.Row($"{rows:N0}", $"{step.MedianMs:F1} ms, {step.PeakRssMb:N0} MB");
        }
    }

    private static async Task<double> TimeFourTrialsAsync(int slots)
    {
        await using var lab = await Lab.StartAsync(slots, () => Subject.Published("ETTm2"));
        var sweep = await lab.RunAsync("horizon: 96, mu: 7, epochs: 2, seed: [0, 1, 2, 3]");
        return sweep.Seconds;
    }

    private static async Task EpochsAsync(string name, Func<Subject> subject, params string[] grids)
    {
        await using var lab = await Lab.StartAsync(1, subject);
        foreach (string grid in grids)
        {
            var trials = await lab.RunTrialsAsync(grid);
            double seconds = trials.Average(trial => trial.Record.Attempts.Sum(attempt => attempt.Seconds));
            double stepSeconds = trials.Average(trial => trial.Record.Result!.StepSeconds);
            double epochs = trials.Average(trial => trial.Record.Result!.Epochs.Count);
            Markdown.Row(
                $"{name}: {grid.Replace(":", "")}",
                $"{epochs:F0}",
                $"{seconds:G3} s",
                $"{1 - stepSeconds / seconds:0%}",
                $"{seconds / epochs:G3} s",
                $"{trials[0].Planned.Cost.EpochSeconds:G3} s"
            );
        }
    }
}
