using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Windows.Layers;

/// <summary>Multi-head scaled dot-product attention (Vaswani et al., 2017), with its four linear maps.</summary>
public sealed class Attention
{
    private readonly Linear _query;
    private readonly Linear _key;
    private readonly Linear _value;
    private readonly Linear _out;
    private readonly Dropout _dropout;
    private readonly int _heads;

    internal Attention(ModelBuilder builder, string name, int width, int heads, double dropout)
    {
        if (heads < 1 || width % heads != 0)
            throw new ArgumentException($"'{name}' has a width of {width}, which its {heads} heads do not divide.");
        _query = builder.Linear($"{name}.query", width, width);
        _key = builder.Linear($"{name}.key", width, width);
        _value = builder.Linear($"{name}.value", width, width);
        _out = builder.Linear($"{name}.out", width, width);
        _dropout = builder.Dropout(dropout);
        _heads = heads;
    }

    /// <summary>[windows, time, width] to the same.</summary>
    /// <param name="source">What the keys and values come from; by default the input itself.</param>
    /// <param name="causal">Whether each step is kept from attending to later ones.</param>
    public Tensor Forward(Tensor input, Tensor? source = null, bool causal = false) =>
        Forward(input, source ?? input, causal, scores => scores);

    /// <param name="adjust">
    /// Changes the scaled scores, [windows, heads, queries, keys], before the mask and the softmax.
    /// </param>
    internal Tensor Forward(Tensor input, Tensor source, bool causal, Func<Tensor, Tensor> adjust)
    {
        var (queries, keys, values) = Project(input, source);
        var scores = adjust(queries.Times(keys.mT) / Math.Sqrt(queries.shape[^1]));
        if (causal)
        {
            var later = ones(scores.shape[^2..], ScalarType.Bool, scores.device).triu(1);
            scores = scores.masked_fill(later, double.NegativeInfinity);
        }
        var mixed = _dropout.Forward(scores.softmax(-1)).Times(values);
        return Out(mixed.transpose(1, 2).flatten(2));
    }

    /// <summary>Each is [windows, heads, time, width / heads].</summary>
    internal (Tensor Queries, Tensor Keys, Tensor Values) Project(Tensor input, Tensor source) =>
        (
            ByHead(_query.Forward(input), _heads),
            ByHead(_key.Forward(source), _heads),
            ByHead(_value.Forward(source), _heads)
        );

    internal Tensor Out(Tensor joined) => _out.Forward(joined);

    internal static Tensor ByHead(Tensor values, int heads) =>
        values.reshape(values.shape[0], values.shape[1], heads, -1).transpose(1, 2);
}
