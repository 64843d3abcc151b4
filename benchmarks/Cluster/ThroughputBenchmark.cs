using System.CommandLine;
using DeepTime.Engine.Training;
using DeepTime.Silo.Running;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Benchmarks.Cluster;

/// <summary>The cost of running trials that cost nothing. Every result is flushed to disk, as always.</summary>
internal static class ThroughputBenchmark
{
    public static Command Command()
    {
        var peer = new Option<FileInfo?>("--peer")
        {
            Description = "An executable that times Optuna on durable storage, and prints JSON with trials_per_s.",
        };
        Command empty = new("empty", "Near-empty trials of the real engine: 10,000, then 100,000.") { peer };
        Command sleep = new("sleep", "10,000 trials that sleep for 1 s, on 16 slots.");
        Command saturate = new("saturate", "Ever more slots of 1 s trials, until the scheduler falls behind.");
        empty.SetAction((parsed, _) => EmptyAsync(parsed.GetValue(peer)));
        sleep.SetAction((_, _) => SleepAsync([16], rounds: 625));
        saturate.SetAction((_, _) => SleepAsync([64, 256, 512, 1024, 2048], rounds: 10));
        return new("throughput", "Measures scheduling and bookkeeping.")
        {
            empty,
            sleep,
            saturate,
            ServedBenchmark.Command(),
        };
    }

    private static Subject SmallSeries() => Subject.Generated(rows: 1200, channels: 1);

    private static async Task EmptyAsync(FileInfo? peer)
    {
        double? optuna = peer is null ? null : Child.Run<PeerRate>(peer.FullName).TrialsPerS;
        Markdown.Header(
            "Trials",
            "Time",
            "Trials a second",
            optuna is null ? "Against Optuna" : $"Against Optuna's {optuna}",
            "Slowest status"
        );
        foreach (int horizons in (int[])[10, 100])
        {
            await using var lab = await Lab.StartAsync(Environment.ProcessorCount, SmallSeries);
            var timing = await lab.RunAsync(
                $"model: repeat, horizon: {Lab.Range(1, horizons)}, eval_stride: {Lab.Range(1000, 1000)}"
            );
            double rate = timing.Trials / timing.Seconds;
            Markdown.Row(
                $"{timing.Trials:N0}",
                $"{timing.Seconds:F1} s",
                $"{rate:N0}",
                optuna is null ? "not run" : $"{rate / optuna:F0}x",
                $"{timing.SlowestStatus:F2} s"
            );
        }
    }

    private static async Task SleepAsync(int[] slotCounts, int rounds)
    {
        Markdown.Header("Slots", "Trials of 1 s", "Time", "Overhead", "Trials a second");
        foreach (int slots in slotCounts)
        {
            await using var lab = await Lab.StartAsync(slots, SmallSeries, _ => new Sleeper());
            var timing = await lab.RunAsync($"horizon: 1, seed: {Lab.Range(0, slots * rounds)}");
            Markdown.Row(
                $"{slots:N0}",
                $"{timing.Trials:N0}",
                $"{timing.Seconds:F1} s",
                $"{timing.Seconds / rounds - 1:0.0%}",
                $"{timing.Trials / timing.Seconds:N0}"
            );
        }
    }

    /// <summary>What the program that times Optuna prints.</summary>
    private sealed record PeerRate(double TrialsPerS);

    /// <summary>Stands in for the engine with trials that take a second and no processor time.</summary>
    private sealed class Sleeper : ITrialExecutor
    {
        public TrialOutcome Run(PlannedTrial trial, TrialOptions options, CancellationToken cancellation)
        {
            Thread.Sleep(TimeSpan.FromSeconds(1));
            var scores = new Scores(ValidationMse: 0, TestMse: 0, TestMae: 0, TestMase: null, TestWindows: 0);
            return new(new TrialResult(scores, Divergence: null, Epochs: [], Steps: 0));
        }
    }
}
