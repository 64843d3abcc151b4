using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Windows.Layers;

/// <summary>x W + b, with W stored as [inputs, outputs].</summary>
public sealed class Linear
{
    private readonly Weights _weight;
    private readonly Weights? _bias;

    internal Linear(ModelBuilder builder, string name, int inputs, int outputs, bool bias)
    {
        _weight = builder.Parameter($"{name}.weight", [inputs, outputs], Initial.ForInputs(inputs));
        if (bias)
            _bias = builder.Parameter($"{name}.bias", [1, outputs], Initial.ForInputs(inputs));
    }

    /// <summary>[..., inputs] to [..., outputs].</summary>
    public Tensor Forward(Tensor input)
    {
        var rows = input.reshape(-1, input.shape[^1]);
        var mapped = _bias is null ? rows.mm(_weight.Value) : _bias.Value.addmm(rows, _weight.Value);
        return mapped.view([.. input.shape[..^1], -1]);
    }
}
