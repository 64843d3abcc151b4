using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Models.Windows.Layers;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural.Shared;

/// <summary>A Transformer layer's two linear maps, each followed by dropout.</summary>
internal sealed class FeedForward(ModelBuilder builder, string name, bool bias, Func<Tensor, Tensor>? activation = null)
{
    private readonly Linear _first = builder.Linear(
        $"{name}.ff1",
        builder.Settings.LayerSize,
        builder.Settings.Get(TransformerSettings.FeedForward),
        bias
    );
    private readonly Linear _second = builder.Linear(
        $"{name}.ff2",
        builder.Settings.Get(TransformerSettings.FeedForward),
        builder.Settings.LayerSize,
        bias
    );
    private readonly Dropout _dropout = builder.Dropout(builder.Settings.Dropout);

    public Tensor Forward(Tensor input)
    {
        var inner = _first.Forward(input);
        inner = activation is null ? nn.functional.gelu(inner) : activation(inner);
        return _dropout.Forward(_second.Forward(_dropout.Forward(inner)));
    }
}
