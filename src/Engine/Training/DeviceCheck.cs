using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Network;
using DeepTime.Engine.Models.PerWindow;
using DeepTime.Engine.Models.SharedSolve;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Training;

/// <summary>Checks a device by taking a step of the paper's network there, and the same step in the plain form on the CPU.</summary>
public static class DeviceCheck
{
    /// <summary>Rounding stays well below this. A wrong kernel is far above it.</summary>
    public const double Tolerance = 0.02;

    /// <summary>The norm of the gradients' difference over the plain gradient's norm; the largest over the fast paths.</summary>
    public static double GradientDifference(string device)
    {
        using var fast = TensorKernels.For(TorchRuntime.Enter(device));
        using var plain = new TensorKernels(CPU);
        using var scope = NewDisposeScope();
        var data = new PreparedData(GeneratedData.Seasons(1200, 3).ToDataset());
        var settings = new TrialSettings { Horizon = 48, Lookback = 288 };
        var batch = new Batch([0, 17, 101, 250, 333, 480], new(1, settings.Dropout));

        var expected = Gradient(new PerWindowRidgeModel(new(settings, data, plain)));
        return Enumerable
            .Range(0, 2)
            .Max(path =>
                (
                    (
                        Gradient(
                            new SharedSolveModel(
                                new ModelContext(settings, data, fast),
                                new(LowRank: true, Factored: path == 1, Moments: path == 1, false)
                            )
                        ) - expected
                    ).norm() / expected.norm()
                ).Number()
            );

        Tensor Gradient(NetworkModel model)
        {
            model.PrepareTraining();
            model.ComputeGradient(batch);
            return model.Parameters.Gradient.AsTensor().cpu();
        }
    }
}
