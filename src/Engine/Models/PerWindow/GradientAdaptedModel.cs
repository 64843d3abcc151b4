using DeepTime.Engine.Costs;
using DeepTime.Engine.Models.Network;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.PerWindow;

/// <summary>
/// The paper's variants without the ridge regressor. A linear layer gives the channels, and the whole network may take
/// Adam steps on each lookback window: never (<c>none</c>), when scored (<c>local</c>, which is not trained, and
/// <c>finetune</c>), or in training too, with the gradient passing through them (<c>maml</c>).
/// </summary>
internal sealed class GradientAdaptedModel(ModelContext context)
    : PerWindowModel(
        context,
        [.. Inr.Parameters(context.Settings), .. Parameter.Linear("output", context.Settings.LayerSize, context.Data.Shape.Channels)]
    )
{
    public override int WindowsAtOnce { get; } = NetworkCost.WindowsAtOnce(new(context.Data.Shape, context.Settings));

    protected override Tensor Forecast(Tensor flat, Tensor lookbacks, Chunk chunk)
    {
        var settings = Context.Settings;
        bool adapts = settings.Adaptation == Adaptation.Maml || (settings.Adaptation != Adaptation.None && !chunk.Training);
        return adapts || Context.Calendar is not null
            ? stack(Enumerable.Range(0, chunk.Starts.Length).Select(One))
            : One(0).expand(chunk.Starts.Length, -1, -1);

        Tensor One(int window)
        {
            using var scope = NewDisposeScope();
            var input = Input(chunk.Starts[window]);
            var adapted = adapts ? Adapt(flat, input.narrow(0, 0, settings.Lookback), lookbacks[window], chunk.Training) : flat;
            return Output(adapted, input.narrow(0, settings.Lookback, settings.Horizon), MaskOf(chunk, window)).MoveToOuterDisposeScope();
        }
    }

    private Tensor Output(Tensor flat, Tensor input, DropoutMask mask)
    {
        var parameters = Parameters.Unpack(flat);
        return Inr.Linear(parameters, "output", Inr.Forward(Context, parameters, input, mask));
    }

    /// <summary>Adam on one lookback, from fresh moments and without dropout.</summary>
    private Tensor Adapt(Tensor flat, Tensor input, Tensor lookback, bool differentiable)
    {
        const double Beta1 = 0.9,
            Beta2 = 0.999,
            Epsilon = 1e-8;
        Tensor weights = flat.alias(),
            mean = zeros_like(flat),
            variance = zeros_like(flat);
        for (int step = 1; step <= Context.Settings.InnerSteps; step++)
        {
            Context.Cancellation.ThrowIfCancellationRequested();
            using var scope = NewDisposeScope();
            var current = differentiable ? weights : weights.detach().requires_grad_();
            var loss = (Output(current, input, default) - lookback).square().mean();
            var gradient = autograd.grad([loss], [current], retain_graph: differentiable, create_graph: differentiable)[0];
            var nextMean = mean.mul(Beta1).add(gradient, 1 - Beta1);
            var nextVariance = variance.mul(Beta2).addcmul(gradient, gradient, 1 - Beta2);

            // √(v + ε²), because √v + ε has no derivative where a dead unit leaves v at 0.
            var root = (nextVariance / (1 - Math.Pow(Beta2, step)) + Epsilon * Epsilon).sqrt();
            var next = weights.addcdiv(nextMean, root, -Context.Settings.InnerLearningRate / (1 - Math.Pow(Beta1, step)));
            foreach (var spent in new[] { weights, mean, variance })
                spent.Dispose();
            (weights, mean, variance) = scope.MoveToOuter(next, nextMean, nextVariance);
        }
        return weights;
    }
}
