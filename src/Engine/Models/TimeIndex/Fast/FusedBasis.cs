using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;

namespace DeepTime.Engine.Models.TimeIndex.Fast;

/// <summary>
/// The Fourier backbone of <see cref="Inr"/> with a hand-written backward pass, over buffers that every step reuses.
/// </summary>
internal sealed class FusedBasis : IBasis
{
    private readonly TensorKernels _kernels;
    private readonly IFourierLayer _first;
    private readonly Layer[] _layers;

    /// <summary>The backward pass goes back and forth between this and the gradient that it is given.</summary>
    private readonly Matrix _spareGradient;

    /// <summary>The factor that the last forward pass gave to the units that dropout kept.</summary>
    private float _dropoutScale;

    /// <param name="first">Multiplies the first layer's weight by the Fourier features.</param>
    public FusedBasis(ModelContext context, ParameterSet parameters, IFourierLayer first)
    {
        _kernels = context.Kernels;
        _first = first;
        int length = context.Settings.WindowLength;
        int width = context.Settings.LayerSize;
        _spareGradient = _kernels.Zeros(length, width);
        _layers = new Layer[context.Settings.Layers];
        for (int index = 0; index < _layers.Length; index++)
        {
            string weight = $"layer{index}.weight";
            string bias = $"layer{index}.bias";

            // A layer's bias, gain and shift follow each other among the parameters, so they form one matrix.
            var activation = new Activation(
                Hidden: _kernels.Zeros(length, width),
                Statistics: _kernels.Zeros(length, Activation.StatisticsColumns),
                Parameters: parameters.Within(parameters.Values, bias, Activation.ParameterRows)
            );
            _layers[index] = new(
                Input: index == 0 ? default : _kernels.Zeros(length, width),
                Weight: parameters.Within(parameters.Values, weight),
                WeightGradient: parameters.Within(parameters.Gradient, weight),
                activation,
                ActivationGradient: parameters.Within(parameters.Gradient, bias, Activation.ParameterRows)
            );
        }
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

            // Each layer writes straight into the next one's input.
            var output = index + 1 < _layers.Length ? _layers[index + 1].Input : z;
            _kernels.Activate(layer.Activation, mask.For(index), output);
        }
    }

    public void Backward(Matrix gradient)
    {
        var spare = _spareGradient;
        for (int index = _layers.Length - 1; index > 0; index--)
        {
            // For hidden = input · weight: d weightᵀ = d hiddenᵀ · input, and d input = d hidden · weightᵀ.
            var layer = _layers[index];
            _kernels.ActivateBackward(layer.Activation, _dropoutScale, gradient, layer.ActivationGradient);
            _kernels.MultiplySparse(layer.WeightGradient.T, gradient.T, layer.Input);
            _kernels.MultiplySparse(spare, gradient, layer.Weight.T);

            // The input's gradient is the next one to take back, and the buffer just read is free to be written.
            var spent = gradient;
            gradient = spare;
            spare = spent;
        }

        // The first layer's input is constant, and needs no gradient.
        var first = _layers[0];
        _kernels.ActivateBackward(first.Activation, _dropoutScale, gradient, first.ActivationGradient);
        _first.Backward(gradient, first.WeightGradient);
    }

    /// <summary>The buffers of one layer, and its views of the parameters and of their gradient.</summary>
    /// <param name="Input">[N, W]; unused in the first layer.</param>
    private sealed record Layer(
        Matrix Input,
        Matrix Weight,
        Matrix WeightGradient,
        Activation Activation,
        Matrix ActivationGradient
    );
}
