using System.CommandLine;
using System.Diagnostics;
using DeepTime.Engine.Numerics;
using TorchSharp;

namespace DeepTime.Benchmarks.Steps;

/// <summary>A training step beside the per-window form, the matrix-multiply limit and, if given, PyTorch.</summary>
internal static class StepBenchmark
{
    /// <summary>The rows are those of ILI, ETTm2, ETTm2 and Traffic. The values are generated.</summary>
    private static readonly (int Horizon, int Lookback, int Channels, int Rows)[] Shapes =
    [
        (24, 216, 7, 966),
        (96, 672, 7, 57600),
        (720, 2160, 7, 57600),
        (96, 864, 862, 17544),
    ];

    public static Command Command()
    {
        var peer = new Option<FileInfo?>("--peer")
        {
            Description =
                "An executable that times PyTorch, such as benchmarks/pytorch_step.py. It takes --horizon, "
                + "--lookback, --channels and "
                + "--ridge (per-window or shared), and prints JSON with median_ms and peak_rss_mb.",
        };
        var command = new Command("step", "Times a whole training step on one thread, and reports peak memory.")
        {
            peer,
        };
        command.SetAction(parsed => Run(parsed.GetValue(peer)));
        return command;
    }

    private static void Run(FileInfo? peer)
    {
        TorchRuntime.Enter();
        double own = ProductRate(TensorKernels.For(torch.CPU));
        double libtorch = ProductRate(new TensorKernels(torch.CPU));
        Console.WriteLine(
            $"Matrix-multiply rate on one thread: {own / 1e9:F0} GFLOP/s in the engine's kernel, "
                + $"{libtorch / 1e9:F0} in libtorch."
        );
        Markdown.Header(
            "H / L / channels",
            "Paths",
            "Step",
            "GFLOP",
            "Share of the limit",
            "Own per-window form",
            "PyTorch, a solve per window",
            "PyTorch, one solve"
        );
        foreach (var (horizon, lookback, channels, rows) in Shapes)
        {
            var fast = StepMeasurement.InChild(horizon, lookback, channels, rows);
            double operationsPerSecond = fast.Operations / (fast.MedianMs / 1000);
            double percentOfLimit = 100 * operationsPerSecond / Math.Max(own, libtorch);
            Markdown.Row(
                $"{horizon} / {lookback} / {channels}",
                fast.Paths!,
                $"{fast.MedianMs:F1} ms, {fast.PeakRssMb:N0} MB",
                $"{fast.Operations / 1e9:F2}",
                $"{percentOfLimit:F0}%",
                Against(StepMeasurement.InChild(horizon, lookback, channels, rows, perWindow: true)),
                Peer("per-window"),
                Peer("shared")
            );

            string Against(StepMeasurement slow) =>
                $"{slow.MedianMs:N0} ms, {slow.PeakRssMb:N0} MB: {slow.MedianMs / fast.MedianMs:N1}x";

            string Peer(string ridge)
            {
                if (peer is null)
                    return "not run";
                object[] arguments =
                [
                    "--horizon",
                    horizon,
                    "--lookback",
                    lookback,
                    "--channels",
                    channels,
                    "--ridge",
                    ridge,
                ];
                var measured = Child.Run<StepMeasurement>(peer.FullName, arguments);
                return Against(measured) + (measured.Gflops is { } rate ? $" (BLAS {rate:F0} GFLOP/s)" : "");
            }
        }
    }

    /// <summary>Operations a second in the best of several large square products.</summary>
    private static double ProductRate(TensorKernels kernels)
    {
        const int Size = 1152;
        const int Repeats = 20;
        const double Operations = 2.0 * Size * Size * Size;
        using var owned = kernels;
        using var scope = torch.NewDisposeScope();
        Matrix a = Matrix.From(torch.randn(Size, Size), torch.CPU);
        Matrix c = kernels.Zeros(Size, Size);
        double best = 0;
        for (int repeat = 0; repeat < Repeats; repeat++)
        {
            var watch = Stopwatch.StartNew();
            kernels.Multiply(c, a, a);
            best = Math.Max(best, Operations / watch.Elapsed.TotalSeconds);
        }
        return best;
    }
}
