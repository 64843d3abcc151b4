using DeepTime.Engine.Files;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.TimeIndex.Variants;

/// <summary>
/// The paper's variants without the ridge regressor. A linear layer gives the channels, and the whole network may take
/// Adam steps on each lookback window: never (<c>none</c>), when scored (<c>local</c>, which is not trained, and
/// <c>finetune</c>), or in training too, with the gradient passing through them (<c>maml</c>).
/// </summary>
internal sealed class GradientAdaptedModel : WindowModel
{
    // The constants of the inner loop's Adam.
    private const double Beta1 = 0.9;
    private const double Beta2 = 0.999;
    private const double Epsilon = 1e-8;

    private readonly ModelContext _context;
    private readonly Inr _network;

    public GradientAdaptedModel(ModelBuilder builder)
    {
        _context = builder.Context;
        _network = new(builder);
        Inr.DeclareLinear(builder, "output", builder.Settings.LayerSize, builder.Channels);
    }

    public override Tensor Forward(WindowBatch batch)
    {
        var settings = _context.Settings;
        var input = _network.InputFor(batch);
        var weights = batch.Weights;
        if (DeepTimeKind.Adapts(settings, batch.IsTraining))
        {
            var lookbackInput = input.narrow(1, 0, settings.Lookback);
            weights = batch.Parameters.Unpack(Adapt(batch, lookbackInput));
        }

        var horizonInput = input.narrow(1, settings.Lookback, settings.Horizon);
        var forecast = Output(weights, horizonInput, _network.MasksFor(batch)); // [1 or windows, H, C]
        return forecast.expand(batch.Lookback.shape[0], -1, -1);
    }

    internal override void SaveConstants(TensorFile file) => _network.Features?.Save(file);

    private Tensor Output(Dictionary<string, Tensor> weights, Tensor input, DropoutMask[] masks) =>
        Inr.Linear(weights, "output", _network.Forward(weights, input, masks));

    /// <summary>Adam on each lookback, from fresh moments and without dropout. Returns [windows, parameters].</summary>
    private Tensor Adapt(WindowBatch batch, Tensor input)
    {
        var settings = _context.Settings;
        var weights = batch.Trained.expand(batch.Lookback.shape[0], -1);
        var mean = zeros(weights.shape, device: weights.device);
        var variance = zeros(weights.shape, device: weights.device);
        for (int step = 1; step <= settings.InnerSteps; step++)
        {
            _context.Liveness.Signal();
            using var scope = NewDisposeScope();
            var gradient = InnerGradient(batch, weights, input);
            var nextMean = mean.mul(Beta1).add(gradient, 1 - Beta1);
            var nextVariance = variance.mul(Beta2).addcmul(gradient, gradient, 1 - Beta2);

            double meanCorrection = 1 - Math.Pow(Beta1, step);
            double varianceCorrection = 1 - Math.Pow(Beta2, step);

            // √(v + ε²), because √v + ε has no derivative where a dead unit leaves v at 0.
            var root = (nextVariance / varianceCorrection + Epsilon * Epsilon).sqrt();
            var next = weights.addcdiv(nextMean, root, -settings.InnerLearningRate / meanCorrection);
            foreach (var spent in new[] { weights, mean, variance })
                spent.Dispose();
            (weights, mean, variance) = scope.MoveToOuter(next, nextMean, nextVariance);
        }
        return weights;
    }

    /// <summary>
    /// Each window's loss depends on its own weights alone, so the gradient of their sum holds all of theirs.
    /// </summary>
    private Tensor InnerGradient(WindowBatch batch, Tensor weights, Tensor input)
    {
        var current = batch.IsTraining ? weights : weights.detach().requires_grad_();
        var fit = Output(batch.Parameters.Unpack(current), input, [default]);
        var loss = (fit - batch.Lookback).square().mean([1, 2]).sum();
        return SafeCalls.Gradient(loss, current, differentiable: batch.IsTraining);
    }
}
