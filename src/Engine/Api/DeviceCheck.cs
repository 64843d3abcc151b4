using System.ComponentModel;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.TimeIndex;
using DeepTime.Engine.Models.TimeIndex.Fast;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Training;

/// <summary>Finds out whether a device works.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class DeviceCheck
{
    /// <summary>Rounding stays well below this. A wrong kernel is far above it.</summary>
    public const double Tolerance = 0.02;

    private const int DataRows = 1200;
    private const int DataChannels = 3;

    private static readonly TrialSettings Settings = new() { Horizon = 48, Lookback = 288 };

    /// <summary>Between them, these take each fast path both ways.</summary>
    private static readonly FastPaths[] Paths =
    [
        new(LowRank: false, Factored: false, Moments: false, ValidationMoments: false),
        new(LowRank: true, Factored: true, Moments: true, ValidationMoments: false),
    ];

    /// <summary>
    /// Takes a step of the paper's network on the device, and the same step in the plain form on the CPU. Returns the
    /// norm of the gradients' difference over the plain gradient's norm: the largest over the fast paths.
    /// </summary>
    public static double GradientDifference(string device)
    {
        using var fast = TensorKernels.For(TorchRuntime.Enter(device));
        using var plain = new TensorKernels(CPU);
        using var scope = NewDisposeScope();
        var data = new PreparedData(GeneratedData.Seasons(DataRows, DataChannels).ToDataset());
        var plainModel = new ClockNetwork(new(Settings, data, plain), builder => new DeepTimeModel(builder));
        var expected = GradientOf(plainModel);

        double largest = 0;
        foreach (var paths in Paths)
        {
            var fastModel = new SharedSolveModel(new ModelContext(Settings, data, fast), paths);
            var actual = GradientOf(fastModel);
            double difference = ((actual - expected).norm() / expected.norm()).Number();
            largest = Math.Max(largest, difference);
        }
        return largest;
    }

    /// <summary>
    /// Does a tiny sum on the device. After a lasting CUDA error this throws, as every later call would.
    /// </summary>
    public static void Probe(string device)
    {
        const int Size = 8;
        const int Expected = Size * Size * Size;
        var place = TorchRuntime.Enter(device);
        using var scope = NewDisposeScope();
        var square = ones([Size, Size], device: place);
        double sum = square.mm(square).sum().Number();
        if (sum != Expected)
            throw new InvalidOperationException($"A sum that should be {Expected} came out as {sum}.");
    }

    private static Tensor GradientOf(NetworkModel model)
    {
        model.PrepareTraining();

        // Any windows and any mask will do, as long as every model gets the same.
        int[] starts = [0, 17, 101, 250, 333, 480];
        var mask = new DropoutMask(Key: 1, Settings.Dropout);
        model.ComputeGradient(new(starts, mask));
        return model.Parameters.Gradient.AsTensor().cpu();
    }
}
