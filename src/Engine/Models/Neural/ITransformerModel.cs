using DeepTime.Engine.Models.Neural.Shared;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Models.Windows.Layers;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural;

/// <summary>
/// iTransformer (Liu, Hu, Zhang, Wu, Wang, Ma and Long, ICLR 2024). A channel's whole standardised lookback is one
/// token, as is each column of the calendar, so attention runs across the channels and not along time.
/// </summary>
internal sealed class ITransformerModel : WindowModel
{
    private const int CalendarTokens = 4;

    public static readonly ModelKind Kind = ModelKind.Window(
        "itransformer",
        revision: 1,
        builder => new ITransformerModel(builder),
        [
            .. TransformerSettings.Sizes(width: 128, layers: 2, heads: 8, feedForward: 128, dropout: 0.1),
            .. TransformerSettings.Training(rate: 1e-4),
        ]
    ) with
    {
        Resolve = TransformerSettings.Checked,
    };

    private readonly Linear _embed;
    private readonly Dropout _dropout;
    private readonly TransformerLayer[] _layers;
    private readonly LayerNorm _norm;
    private readonly Linear _head;

    private ITransformerModel(ModelBuilder builder)
    {
        var settings = builder.Settings;
        _embed = builder.Linear("embed", settings.Lookback, settings.LayerSize);
        _dropout = builder.Dropout(settings.Dropout);
        _layers = TransformerLayer.Stack(settings.Layers, "encoder", name => new(builder, name));
        _norm = builder.LayerNorm("encoder.norm", settings.LayerSize);
        _head = builder.Linear("head", settings.LayerSize, settings.Horizon);

        var costs = new LayerCosts(settings);
        double tokens = builder.Channels + CalendarTokens;
        var layer = WindowCost.Sum(costs.Attention(tokens, tokens, tokens), costs.FeedForward(tokens));
        Cost = WindowCost.Sum(
            layer.Times(settings.Layers),
            new WindowCost(2.0 * settings.LayerSize, 4).Times(tokens * settings.WindowLength)
        );
    }

    public override WindowCost Cost { get; }

    public override Tensor Forward(WindowBatch batch)
    {
        var (values, mean, deviation) = AlongTime.Standardise(batch.Lookback);
        var columns = cat([values, batch.Calendar.narrow(1, 0, values.shape[1])], 2);
        var x = _dropout.Forward(_embed.Forward(columns.mT)); // [windows, channels + 4, width]
        foreach (var layer in _layers)
            x = layer.Forward(x, input => layer.Self.Forward(input));
        return _head.Forward(_norm.Forward(x).narrow(1, 0, values.shape[2])).mT * deviation + mean;
    }
}
