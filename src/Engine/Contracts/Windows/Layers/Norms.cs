using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Windows.Layers;

/// <summary>Standardises each position's features, then scales and shifts them.</summary>
public sealed class LayerNorm
{
    private readonly Weights _gain;
    private readonly Weights _shift;

    internal LayerNorm(ModelBuilder builder, string name, int features)
    {
        _gain = builder.Parameter($"{name}.weight", [features], Initial.Constant(1));
        _shift = builder.Parameter($"{name}.bias", [features], Initial.Constant(0));
    }

    public Tensor Forward(Tensor input) =>
        nn.functional.layer_norm(input, [input.shape[^1]], _gain.Value, _shift.Value, TensorKernels.NormEpsilon);
}

/// <summary>
/// Standardises each feature over all other dimensions, then scales and shifts it. In training it uses the batch's
/// statistics and keeps running ones, which serve validation, the test and forecasts.
/// </summary>
public sealed class BatchNorm
{
    /// <summary>The weight of each batch in the running statistics, as in PyTorch.</summary>
    private const double Momentum = 0.1;

    private readonly ModelBuilder _owner;
    private readonly Weights _gain;
    private readonly Weights _shift;
    private readonly Weights _runningMean;
    private readonly Weights _runningVariance;

    internal BatchNorm(ModelBuilder builder, string name, int features)
    {
        _owner = builder;
        _gain = builder.Parameter($"{name}.weight", [features], Initial.Constant(1));
        _shift = builder.Parameter($"{name}.bias", [features], Initial.Constant(0));
        _runningMean = builder.Buffer($"{name}.running_mean", [features], Initial.Constant(0));
        _runningVariance = builder.Buffer($"{name}.running_var", [features], Initial.Constant(1));
    }

    public Tensor Forward(Tensor input)
    {
        var mean = _runningMean.Value;
        var variance = _runningVariance.Value;
        if (_owner.Batch.IsTraining)
        {
            var rows = input.reshape(-1, input.shape[^1]);
            mean = rows.mean([0]);
            variance = rows.var(0, unbiased: false);

            // The running variance is the unbiased one, as in PyTorch.
            double correction = rows.shape[0] / Math.Max(1.0, rows.shape[0] - 1);
            _runningMean.Value.mul_(1 - Momentum).add_(mean.detach(), Momentum);
            _runningVariance.Value.mul_(1 - Momentum).add_(variance.detach(), Momentum * correction);
        }
        return (input - mean) * (variance + TensorKernels.NormEpsilon).rsqrt() * _gain.Value + _shift.Value;
    }
}
