using DeepTime.Engine.Models.Network;
using DeepTime.Engine.Numerics;

namespace DeepTime.Engine.Models.SharedSolve;

/// <summary>The Fourier backbone of <see cref="Inr"/> with a hand-written backward pass, over buffers that every step reuses.</summary>
internal sealed class FusedBasis : IBasis
{
    private readonly TensorKernels _kernels;
    private readonly IFourierLayer _first;
    private readonly Layer[] _layers;
    private readonly Matrix _spare;
    private float _dropoutScale;

    public FusedBasis(ModelContext context, ParameterSet parameters, IFourierLayer first)
    {
        (_kernels, _first) = (context.Kernels, first);
        int length = context.Settings.WindowLength,
            width = context.Settings.LayerSize;
        _spare = _kernels.Zeros(length, width);
        _layers =
        [
            .. Enumerable
                .Range(0, context.Settings.Layers)
                .Select(index => new Layer(
                    index == 0 ? default : _kernels.Zeros(length, width),
                    parameters.Within(parameters.Values, $"layer{index}.weight"),
                    parameters.Within(parameters.Gradient, $"layer{index}.weight"),
                    new(
                        _kernels.Zeros(length, width),
                        _kernels.Zeros(length, 2),
                        parameters.Within(parameters.Values, $"layer{index}.bias", rows: 3)
                    ),
                    parameters.Within(parameters.Gradient, $"layer{index}.bias", rows: 3)
                )),
        ];
    }

    public void Forward(DropoutMask mask, Matrix z)
    {
        _dropoutScale = mask.Scale;
        foreach (var (index, layer) in _layers.Index())
        {
            if (index == 0)
                _first.Forward(layer.Weight, layer.Activation.Hidden);
            else
                _kernels.Multiply(layer.Activation.Hidden, layer.Input, layer.Weight);
            _kernels.Activate(layer.Activation, mask.For(index), index + 1 < _layers.Length ? _layers[index + 1].Input : z);
        }
    }

    public void Backward(Matrix gradient)
    {
        var next = _spare;
        for (int index = _layers.Length - 1; index >= 0; index--)
        {
            var layer = _layers[index];
            _kernels.ActivateBackward(layer.Activation, _dropoutScale, gradient, layer.ActivationGradient);
            if (index == 0)
                break;
            _kernels.Multiply(layer.WeightGradient, layer.Input.T, gradient);
            _kernels.Multiply(next, gradient, layer.Weight.T);
            (gradient, next) = (next, gradient);
        }
        _first.Backward(gradient, _layers[0].WeightGradient);
    }

    private sealed record Layer(Matrix Input, Matrix Weight, Matrix WeightGradient, Activation Activation, Matrix ActivationGradient);
}
