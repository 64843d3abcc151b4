using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Training;

/// <summary>Adam with gradient clipping, under a schedule that has a linear warm-up.</summary>
internal sealed class Optimiser(TrialSettings settings, ParameterSet parameters, TensorKernels kernels)
{
    // The bias corrections are computed in float64, which the float32 constants of AdamStep would round differently.
    private const double Beta1 = 0.9;
    private const double Beta2 = 0.999;

    /// <summary>Keeps clipping from dividing by a norm of zero.</summary>
    private const double ClipEpsilon = 1e-6;

    /// <summary>Adam's running mean of the gradient, [1, parameters].</summary>
    public Matrix Mean { get; } = kernels.Zeros(1, parameters.Values.Columns);

    /// <summary>Adam's running mean of the squared gradient, [1, parameters].</summary>
    public Matrix Variance { get; } = kernels.Zeros(1, parameters.Values.Columns);

    /// <summary>The rates change once an epoch. The network's starts at 0; λ's has no warm-up.</summary>
    public static (double Network, double Lambda) Rates(TrialSettings settings, int epoch)
    {
        int warmup = settings.WarmupEpochs;
        double factor = settings.Get(SharedSettings.Schedule) switch
        {
            Schedule.Constant => 1,
            Schedule.Halving => Math.Pow(0.5, Math.Max(0, epoch - Math.Max(1, warmup))),
            Schedule.Thirds => Math.Pow(0.5, 3 * epoch / settings.Epochs),
            _ => (1 + Math.Cos(Math.PI * (epoch - warmup) / (settings.Epochs - warmup))) / 2,
        };
        double networkFactor = epoch < warmup ? (double)epoch / warmup : factor;
        if (HasOwnFirstEpoch(settings, epoch))
            networkFactor = settings.Get(SharedSettings.FirstEpochFactor);
        return (settings.LearningRate * networkFactor, settings.LambdaLearningRate * factor);
    }

    /// <summary>Applies the gradient, unless it is not finite. Returns its norm before clipping.</summary>
    /// <param name="step">Counted from 1 over the whole trial.</param>
    public double Step(int epoch, long step)
    {
        if (parameters.TrainedFirst is { } mask && HasOwnFirstEpoch(settings, epoch))
        {
            using var scope = TorchSharp.torch.NewDisposeScope();
            parameters.Gradient.AsTensor().mul_(mask.AsTensor());
        }

        double norm = Math.Sqrt(kernels.SquaredNorm(parameters.Gradient));
        if (!double.IsFinite(norm))
            return norm;

        float clip = (float)Math.Min(1, settings.MaxGradientNorm / (norm + ClipEpsilon));
        double meanCorrection = 1 - Math.Pow(Beta1, step);
        double varianceCorrection = 1 - Math.Pow(Beta2, step);
        var rates = Rates(settings, epoch);
        Update(0, parameters.NetworkLength, rates.Network);
        Update(parameters.NetworkLength, ParameterSet.Block, rates.Lambda);
        return norm;

        void Update(int first, int count, double rate)
        {
            var update = new AdamStep(
                GradientScale: clip,
                StepSize: (float)(rate / meanCorrection),
                InverseRootCorrection: (float)(1 / Math.Sqrt(varianceCorrection))
            );
            kernels.Adam(
                parameters.Values.SliceColumns(first, count),
                parameters.Gradient.SliceColumns(first, count),
                Mean.SliceColumns(first, count),
                Variance.SliceColumns(first, count),
                update
            );
        }
    }

    private static bool HasOwnFirstEpoch(TrialSettings settings, int epoch) =>
        epoch == 0 && settings.Get(SharedSettings.FirstEpochFactor) > 0;
}
