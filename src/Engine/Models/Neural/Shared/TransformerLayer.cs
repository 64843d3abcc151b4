using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Models.Windows.Layers;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural.Shared;

/// <summary>
/// The original Transformer's layer (Vaswani et al., 2017): each attention, and then the feed-forward block, is added
/// to its input, and the sum is normalised. An encoder's has one attention and a decoder's two.
/// </summary>
internal sealed class TransformerLayer
{
    private readonly List<Func<Tensor, Tensor>> _norms = [];
    private readonly FeedForward _feedForward;
    private readonly Dropout _dropout;

    /// <param name="dropsWeights">Whether dropout also hits the attention's weights.</param>
    public TransformerLayer(
        ModelBuilder builder,
        string name,
        bool isDecoder = false,
        bool dropsWeights = true,
        bool batchNorms = false
    )
    {
        var settings = builder.Settings;
        int width = settings.LayerSize;
        int heads = settings.Get(TransformerSettings.Heads);
        Self = builder.Attention($"{name}.self", width, heads, dropsWeights ? settings.Dropout : 0);
        Cross = isDecoder ? builder.Attention($"{name}.cross", width, heads, settings.Dropout) : null;
        _feedForward = new(builder, name, bias: true);
        _dropout = builder.Dropout(settings.Dropout);
        for (int norm = 1; norm <= (isDecoder ? 3 : 2); norm++)
            _norms.Add(
                batchNorms
                    ? builder.BatchNorm($"{name}.norm{norm}", width).Forward
                    : builder.LayerNorm($"{name}.norm{norm}", width).Forward
            );
    }

    public Attention Self { get; }

    /// <summary>Null in an encoder.</summary>
    public Attention? Cross { get; }

    /// <summary>The layers stack.0, stack.1 and so on.</summary>
    public static TransformerLayer[] Stack(int count, string stack, Func<string, TransformerLayer> create) =>
        [.. Enumerable.Range(0, count).Select(index => create($"{stack}.{index}"))];

    /// <param name="attentions">How the model applies <see cref="Self"/>, and then <see cref="Cross"/>.</param>
    public Tensor Forward(Tensor x, params Func<Tensor, Tensor>[] attentions)
    {
        foreach (var (attend, norm) in attentions.Zip(_norms))
            x = norm(x + _dropout.Forward(attend(x)));
        return _norms[^1](x + _feedForward.Forward(x));
    }
}
