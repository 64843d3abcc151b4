using DeepTime.Engine.Models.Neural.Shared;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Models.Windows.Layers;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural;

/// <summary>
/// The Non-stationary Transformer (Liu, Wu, Wang and Long, NeurIPS 2022). A plain Transformer forecasts the
/// standardised lookback. Two small networks read the raw one, and give its attention back what standardising took
/// away: a factor τ for all scores, and a shift Δ for each key.
/// </summary>
internal sealed class NonstationaryModel : WindowModel
{
    /// <summary>The logarithm of τ is cut off here, so that a wild lookback cannot overflow the scores.</summary>
    private const double LargestLogFactor = 30;

    private static readonly Setting<IReadOnlyList<int>> Projector = Setting.Wholes(
        "projector",
        [32, 32],
        1,
        16_384,
        "The hidden widths of the two networks that read the raw lookback."
    );

    public static readonly ModelKind Kind = ModelKind.Window(
        "nonstationary",
        revision: 1,
        builder => new NonstationaryModel(builder),
        [.. TransformerSettings.EncoderAndDecoder, Projector]
    ) with
    {
        Resolve = TransformerSettings.Checked,
    };

    private readonly TrialSettings _settings;
    private readonly StepEmbedding _encoderEmbedding;
    private readonly StepEmbedding _decoderEmbedding;
    private readonly TransformerLayer[] _encoder;
    private readonly TransformerLayer[] _decoder;
    private readonly LayerNorm _encoderNorm;
    private readonly LayerNorm _decoderNorm;
    private readonly Linear _head;
    private readonly RawReader _tau;
    private readonly RawReader _delta;

    private NonstationaryModel(ModelBuilder builder)
    {
        _settings = builder.Settings;
        int width = _settings.LayerSize;
        _encoderEmbedding = new(builder, "encoder", hasPositions: true);
        _decoderEmbedding = new(builder, "decoder", hasPositions: true);
        _encoder = TransformerLayer.Stack(_settings.Layers, "encoder", name => new(builder, name));
        _decoder = TransformerLayer.Stack(_settings.Get(TransformerSettings.DecoderLayers), "decoder", name =>
            new(builder, name, isDecoder: true)
        );
        _encoderNorm = builder.LayerNorm("encoder.norm", width);
        _decoderNorm = builder.LayerNorm("decoder.norm", width);
        _head = builder.Linear("head", width, builder.Channels);
        _tau = new(builder, "tau", outputs: 1);
        _delta = new(builder, "delta", _settings.Lookback);

        var costs = new LayerCosts(_settings);
        double past = _settings.Lookback;
        double last = TransformerSettings.LabelOf(_settings) + _settings.Horizon;
        var plain = WindowCost.Sum(
            costs.Embedding(past + last, builder.Channels),
            WindowCost.Sum(costs.Attention(past, past, past), costs.FeedForward(past)).Times(_encoder.Length),
            WindowCost
                .Sum(costs.Attention(last, last, last), costs.Attention(last, past, last), costs.FeedForward(last))
                .Times(_decoder.Length)
        );

        // τ and Δ each make one more tensor of all the scores. Scoring's chunks decide its rounding, so its cost stays.
        double scores = _encoder.Length * past * past + _decoder.Length * last * (last + past);
        double adjusted = 2 * _settings.Get(TransformerSettings.Heads) * scores;
        Cost = plain with { Values = plain.Values + adjusted, Scoring = plain };
    }

    public override WindowCost Cost { get; }

    public override Tensor Forward(WindowBatch batch)
    {
        var (values, mean, deviation) = AlongTime.Standardise(batch.Lookback);
        long windows = values.shape[0];
        double headWidth = _settings.LayerSize / _settings.Get(TransformerSettings.Heads);
        var tau = _tau.Forward(batch.Lookback, deviation).clamp_max(LargestLogFactor).exp().view(windows, 1, 1, 1);
        var delta = _delta.Forward(batch.Lookback, mean).view(windows, 1, 1, -1) / Math.Sqrt(headWidth);

        var encoded = _encoderEmbedding.OfLookback(values, batch);
        foreach (var layer in _encoder)
            encoded = layer.Forward(encoded, input =>
                layer.Self.Forward(input, input, causal: false, scores => scores * tau + delta)
            );
        encoded = _encoderNorm.Forward(encoded);

        var x = _decoderEmbedding.OfLastSteps(StepEmbedding.DecoderInput(values, _settings), batch);
        foreach (var layer in _decoder)
        {
            x = layer.Forward(
                x,
                input => layer.Self.Forward(input, input, causal: true, scores => scores * tau),
                input => layer.Cross!.Forward(input, encoded, causal: false, scores => scores * tau + delta)
            );
        }
        return _head.Forward(_decoderNorm.Forward(x).Last(_settings.Horizon)) * deviation + mean;
    }

    /// <summary>
    /// The paper's projector. Its convolution takes the steps as inputs, and slides across the channels.
    /// </summary>
    private sealed class RawReader(ModelBuilder builder, string name, int outputs)
    {
        private readonly Convolution _convolution = builder.Convolution(
            $"{name}.conv",
            builder.Settings.Lookback,
            1,
            width: 3,
            Padding.Circular,
            bias: false
        );
        private readonly Perceptron _network = new(
            builder,
            name,
            2 * builder.Channels,
            builder.Settings.Get(Projector),
            outputs,
            dropout: 0,
            outputBias: false
        );

        public Tensor Forward(Tensor lookback, Tensor statistic) =>
            _network.Forward(cat([_convolution.Forward(lookback.mT).flatten(1), statistic.flatten(1)], 1));
    }
}
