using System.CommandLine;
using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.TimeIndex;
using DeepTime.Engine.Models.TimeIndex.Fast;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Numerics.Simd;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using TorchSharp;

namespace DeepTime.Benchmarks.Steps;

/// <summary>The median time of a whole training step: gather, forward, backward, clip and Adam.</summary>
/// <param name="Operations">Floating-point operations in the step's matrix products.</param>
internal sealed record StepMeasurement(double MedianMs, double PeakRssMb, double Operations = 0, string? Paths = null)
{
    private const int FewestTimedSteps = 3;
    private const double ShortestRunSeconds = 4;

    /// <summary>For a peer: its own matrix-multiply rate, which shows whether its BLAS runs its best kernels.</summary>
    public double? Gflops { get; init; }

    public static StepMeasurement InChild(
        int horizon,
        int lookback,
        int channels,
        int rows,
        int batch = 256,
        bool perWindow = false
    ) => InChild($"horizon={horizon};lookback={lookback};batch_size={batch}", channels, rows, perWindow);

    /// <param name="settings">As name=value, with semicolons between.</param>
    public static StepMeasurement InChild(string settings, int channels, int rows, bool perWindow = false) =>
        Child.Self<StepMeasurement>("measure-step", settings, channels, rows, perWindow);

    public static Command Command()
    {
        Argument<string> settings = new("settings");
        Argument<int> channels = new("channels");
        Argument<int> rows = new("rows");
        Argument<bool> perWindow = new("per-window");
        var command = new Command("measure-step") { settings, channels, rows, perWindow };
        command.Hidden = true;
        command.SetAction(parsed =>
        {
            var data = GenerateData(parsed.GetValue(rows), parsed.GetValue(channels));
            Child.Print(
                Measure(data, CanonicalSettings.Parse(parsed.GetRequiredValue(settings)), parsed.GetValue(perWindow))
            );
        });
        return command;
    }

    private static PreparedData GenerateData(int rows, int channels) =>
        new(GeneratedData.Seasons(rows, channels).ToDataset());

    private static StepMeasurement Measure(PreparedData data, TrialSettings settings, bool perWindow)
    {
        TorchRuntime.Enter();
        using var scope = torch.NewDisposeScope();
        var operations = new StrongBox<double>();
        using TensorKernels kernels = Avx512F.IsSupported
            ? new CountingKernels<WideFloats>(operations)
            : new CountingKernels<NativeFloats>(operations);
        var context = new ModelContext(settings, data, kernels);
        var work = ClockProtocol.WorkOf(data.Shape, settings);
        var model = perWindow ? DeepTimeKind.PerWindow(context) : (NetworkModel)context.CreateModel();
        var optimiser = new Optimiser(settings, model.Parameters, kernels);
        model.PrepareTraining();

        var random = new RandomStream(0, Draw.Shuffle);
        int warmUp = model is SharedSolveModel ? 5 : 1;
        List<double> times = [];
        var whole = Stopwatch.StartNew();
        while (times.Count < warmUp + FewestTimedSteps || whole.Elapsed.TotalSeconds < ShortestRunSeconds)
        {
            operations.Value = 0;
            var watch = Stopwatch.StartNew();
            int[] starts = new int[work.BatchSize];
            for (int i = 0; i < starts.Length; i++)
                starts[i] = work.Windows.Train[random.Below(work.Windows.Train.Count)];
            model.ComputeGradient(new(starts, new(random.Next(), settings.Dropout)));
            optimiser.Step(epoch: 1, times.Count + 1);
            times.Add(watch.Elapsed.TotalMilliseconds);
        }
        var sorted = times.Skip(warmUp).Order().ToList();
        double median = sorted[sorted.Count / 2];
        return new(
            median,
            Child.PeakMegabytes,
            operations.Value,
            model is SharedSolveModel ? Describe(FastPaths.For(work)) : null
        );
    }

    private static string Describe(FastPaths paths)
    {
        List<string> words = [paths.LowRank ? "low rank" : "dense"];
        if (paths.Factored)
            words.Add("factored");
        words.Add(paths.Moments ? "moments" : "windows");
        return string.Join(", ", words);
    }

    /// <summary>Counts the floating-point operations in the matrix products that it does.</summary>
    private sealed class CountingKernels<T>(StrongBox<double> operations) : CpuKernels<T>
        where T : unmanaged, IFloats<T>
    {
        public override void Multiply(Matrix c, Matrix a, Matrix b, float scale = 1, bool add = false)
        {
            operations.Value += 2.0 * c.Rows * c.Columns * a.Columns;
            base.Multiply(c, a, b, scale, add);
        }

        public override void MultiplySparse(Matrix c, Matrix a, Matrix b)
        {
            // The zeros that it skips count too, as they do for any other implementation of the step.
            double counted = operations.Value + 2.0 * c.Rows * c.Columns * a.Columns;
            base.MultiplySparse(c, a, b);
            operations.Value = counted;
        }

        public override void Gram(Matrix c, Matrix a)
        {
            // Half of the product is a mirror image, so it costs half the operations of a full one.
            double counted = operations.Value + (double)c.Rows * c.Columns * a.Columns;
            base.Gram(c, a);
            operations.Value = counted;
        }
    }
}
