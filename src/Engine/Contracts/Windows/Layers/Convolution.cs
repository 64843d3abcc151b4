using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Windows.Layers;

/// <summary>What a convolution reads beyond the ends of its input. Its output is as long as its input.</summary>
public enum Padding
{
    /// <summary>It is centred on each step, and reads zeros beyond both ends.</summary>
    Zeros,

    /// <summary>It is centred on each step, and wraps around both ends.</summary>
    Circular,

    /// <summary>It ends at each step, so that it never reads a later one.</summary>
    Causal,
}

/// <summary>A convolution along time, with its weight stored as [outputs, inputs, width].</summary>
public sealed class Convolution
{
    private readonly Weights _weight;
    private readonly Weights? _bias;
    private readonly Padding _padding;
    private readonly long _width;

    internal Convolution(
        ModelBuilder builder,
        string name,
        long[] shape,
        Padding padding,
        bool bias,
        Initial? weight = null
    )
    {
        _width = shape[2];
        _padding = padding;
        var initial = Initial.ForInputs(shape[1] * _width);
        _weight = builder.Parameter($"{name}.weight", shape, weight ?? initial);
        if (bias)
            _bias = builder.Parameter($"{name}.bias", [shape[0]], initial);
    }

    /// <summary>[windows, time, inputs] to [windows, time, outputs].</summary>
    public Tensor Forward(Tensor input)
    {
        long before = _padding == Padding.Causal ? _width - 1 : _width / 2;
        long after = _width - 1 - before;
        var mode = _padding == Padding.Circular ? TorchSharp.PaddingModes.Circular : TorchSharp.PaddingModes.Constant;
        var padded = nn.functional.pad(input.mT, [before, after], mode).mT;

        // One matrix product of each step's neighbourhood. libtorch's own convolution reads memory that it has not
        // written when the channels are no multiple of 16, and now and then that gives NaN.
        long steps = input.shape[1];
        var shifted = Enumerable.Range(0, (int)_width).Select(offset => padded.narrow(1, offset, steps));
        var neighbourhoods = stack(shifted, dim: -1).flatten(2); // [windows, time, inputs · width]
        var output = neighbourhoods.Times(_weight.Value.flatten(1).mT);
        return _bias is null ? output : output + _bias.Value;
    }
}
