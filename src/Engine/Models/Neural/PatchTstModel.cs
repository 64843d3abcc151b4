using DeepTime.Engine.Models.Neural.Shared;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Models.Windows.Layers;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural;

/// <summary>
/// PatchTST (Nie, Nguyen, Sinthong and Kalagnanam, ICLR 2023). Each channel is a sample of its own. Its standardised
/// lookback is cut into overlapping patches, which are the tokens of an encoder, and one linear map reads all of them.
/// </summary>
internal sealed class PatchTstModel : WindowModel
{
    private const int MostSteps = 1_000_000;

    private static readonly Setting<int> Patch = Setting.Whole(
        "patch",
        24,
        1,
        MostSteps,
        "Steps in a patch. At most the lookback is used."
    );
    private static readonly Setting<int> Stride = Setting.Whole(
        "stride",
        2,
        1,
        MostSteps,
        "Steps from one patch to the next."
    );

    public static readonly ModelKind Kind = ModelKind.Window(
        "patchtst",
        revision: 1,
        builder => new PatchTstModel(builder),
        [
            Patch,
            Stride,
            .. TransformerSettings.Sizes(width: 16, layers: 3, heads: 4, feedForward: 128, dropout: 0.3),
            .. TransformerSettings.Training(rate: 0.0025),
            SharedSettings.Epochs.WithDefault(100),
            SharedSettings.Patience.WithDefault(100),
            SharedSettings.BatchSize.WithDefault(16),
            SharedSettings.Schedule.WithDefault(Schedule.Constant),
            SharedSettings.FirstEpochFactor.WithDefault(0.04),
        ]
    ) with
    {
        Mu = 4,
        Resolve = TransformerSettings.Checked,
    };

    private readonly int _patch;
    private readonly int _stride;
    private readonly Weights _position;
    private readonly Linear _embed;
    private readonly Dropout _dropout;
    private readonly TransformerLayer[] _layers;
    private readonly Linear _head;

    private PatchTstModel(ModelBuilder builder)
    {
        var settings = builder.Settings;
        int width = settings.LayerSize;
        _patch = Math.Min(settings.Get(Patch), settings.Lookback);
        _stride = settings.Get(Stride);
        int patches = (settings.Lookback - _patch) / _stride + 2;
        _position = builder.Parameter("position", [patches, width], Initial.Uniform(0.02));
        _embed = builder.Linear("embed", _patch, width);
        _dropout = builder.Dropout(settings.Dropout);
        _layers = TransformerLayer.Stack(settings.Layers, "encoder", name =>
            new(builder, name, dropsWeights: false, batchNorms: true)
        );
        _head = builder.Linear("head", checked(patches * width), settings.Horizon);

        var costs = new LayerCosts(settings);
        var layer = WindowCost.Sum(
            costs.Attention(patches, patches, patches),
            costs.FeedForward(patches),
            costs.Passes(patches, 16)
        );
        var ends = new WindowCost(
            2.0 * patches * width * (_patch + settings.Horizon),
            patches * (_patch + 4.0 * width)
        );
        Cost = WindowCost.Sum(layer.Times(settings.Layers), ends).Times(builder.Channels);
    }

    public override WindowCost Cost { get; }

    public override Tensor Forward(WindowBatch batch)
    {
        var (values, mean, deviation) = AlongTime.Standardise(batch.Lookback);
        var steps = values.ChannelsApart();
        var padded = cat([steps, steps.Last(1).expand(-1, _stride)], 1);
        var patches = padded.unfold(1, _patch, _stride); // [samples, N, patch]
        var x = _dropout.Forward(_embed.Forward(patches) + _position.Value);

        // As in the authors' code, each layer adds its scores to those of the layers before it.
        Tensor? scores = null;
        foreach (var layer in _layers)
            x = layer.Forward(x, input =>
                _dropout.Forward(layer.Self.Forward(input, input, causal: false, Accumulate))
            );
        return _head.Forward(x.mT.flatten(1)).ChannelsTogether(batch) * deviation + mean;

        Tensor Accumulate(Tensor own)
        {
            scores = scores is null ? own : own + scores;
            return scores;
        }
    }
}
