using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Windows.Layers;

/// <summary>In training, sets a share of the values to 0 and scales up the rest.</summary>
public sealed class Dropout
{
    /// <summary>Factors are made in rows of this many, which is the width of the CPU kernel's vectors.</summary>
    private const int Row = 16;

    private readonly ModelBuilder _owner;
    private readonly double _rate;

    internal Dropout(ModelBuilder builder, double rate)
    {
        if (rate is not (>= 0 and < 1))
            throw new ArgumentException($"A dropout rate of {rate} must be at least 0 and below 1.");
        _owner = builder;
        _rate = rate;
    }

    public Tensor Forward(Tensor input)
    {
        var batch = _owner.Batch;
        if (!batch.IsTraining || _rate == 0)
            return input;
        long count = input.numel();
        int rows = checked((int)((count + Row - 1) / Row));
        var factors = _owner.Context.Kernels.DropoutFactors([new(batch.NextKey(), _rate)], rows, Row);
        return input * factors.view(-1).narrow(0, 0, count).view(input.shape);
    }
}
