using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Models.Windows.Layers;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural.Shared;

/// <summary>
/// Mixes steps in place of attention: from the queries' tokens and the keys', to tokens like the queries'.
/// </summary>
internal delegate Tensor Mixer(Tensor input, Tensor source, WindowBatch batch);

/// <summary>Where a <see cref="Mixer"/> stands.</summary>
internal enum Place
{
    Encoder,
    Decoder,
    Cross,
}

/// <summary>
/// Autoformer's frame, which FEDformer shares. After each block the tokens' moving average is taken out. The decoder
/// adds up what it takes out as the trend, and forecasts the season from what is left.
/// </summary>
internal sealed class DecompositionTransformer
{
    private readonly TrialSettings _settings;
    private readonly int _kernel;
    private readonly Dropout _dropout;
    private readonly StepEmbedding _encoderEmbedding;
    private readonly StepEmbedding _decoderEmbedding;
    private readonly List<(Mixer Self, FeedForward FeedForward)> _encoder = [];
    private readonly List<(Mixer Self, Mixer Cross, FeedForward FeedForward, Convolution Trend)> _decoder = [];
    private readonly LayerNorm _encoderNorm;
    private readonly LayerNorm _decoderNorm;
    private readonly Linear _head;

    /// <param name="mixer">Declares the block of this name.</param>
    public DecompositionTransformer(ModelBuilder builder, Func<string, Place, Mixer> mixer)
    {
        _settings = builder.Settings;
        int width = _settings.LayerSize;
        _kernel = _settings.Get(TransformerSettings.Kernel);
        _dropout = builder.Dropout(_settings.Dropout);
        _encoderEmbedding = new(builder, "encoder", hasPositions: false);
        _decoderEmbedding = new(builder, "decoder", hasPositions: false);
        for (int layer = 0; layer < _settings.Layers; layer++)
            _encoder.Add(
                (mixer($"encoder.{layer}.self", Place.Encoder), new(builder, $"encoder.{layer}", bias: false))
            );
        for (int layer = 0; layer < _settings.Get(TransformerSettings.DecoderLayers); layer++)
        {
            string name = $"decoder.{layer}";
            var trend = builder.Convolution(
                $"{name}.trend",
                width,
                builder.Channels,
                width: 3,
                Padding.Circular,
                bias: false
            );
            _decoder.Add(
                (
                    mixer($"{name}.self", Place.Decoder),
                    mixer($"{name}.cross", Place.Cross),
                    new(builder, name, bias: false),
                    trend
                )
            );
        }
        _encoderNorm = builder.LayerNorm("encoder.norm", width);
        _decoderNorm = builder.LayerNorm("decoder.norm", width);
        _head = builder.Linear("head", width, builder.Channels);
    }

    /// <param name="mixer">What a mixer takes, from the lengths of its queries and its keys.</param>
    public static WindowCost CostOf(ModelBuilder builder, Func<double, double, WindowCost> mixer)
    {
        const int PassesPerSplit = 8;
        var settings = builder.Settings;
        var costs = new LayerCosts(settings);
        double past = settings.Lookback;
        double last = TransformerSettings.LabelOf(settings) + settings.Horizon;
        var encoder = WindowCost.Sum(
            mixer(past, past),
            costs.FeedForward(past),
            costs.Passes(past, 2 * PassesPerSplit)
        );
        var decoder = WindowCost.Sum(
            mixer(last, last),
            mixer(last, past),
            costs.FeedForward(last),
            costs.Passes(last, 3 * PassesPerSplit)
        );
        return WindowCost.Sum(
            costs.Embedding(past + last, builder.Channels),
            encoder.Times(settings.Layers),
            decoder.Times(settings.Get(TransformerSettings.DecoderLayers))
        );
    }

    public Tensor Forward(WindowBatch batch)
    {
        var lookback = batch.Lookback;
        var encoded = _encoderEmbedding.OfLookback(lookback, batch);
        foreach (var (self, feedForward) in _encoder)
        {
            encoded = Split(encoded + _dropout.Forward(self(encoded, encoded, batch))).Season;
            encoded = Split(encoded + feedForward.Forward(encoded)).Season;
        }
        encoded = Centred(_encoderNorm.Forward(encoded));

        // The season starts at 0 over the horizon, and the trend at the lookback's mean.
        var x = _decoderEmbedding.OfLastSteps(StepEmbedding.DecoderInput(Split(lookback).Season, _settings), batch);
        var trend = lookback.mean([1], keepdim: true);
        foreach (var (self, cross, feedForward, toChannels) in _decoder)
        {
            (x, var first) = Split(x + _dropout.Forward(self(x, x, batch)));
            (x, var second) = Split(x + _dropout.Forward(cross(x, encoded, batch)));
            (x, var third) = Split(x + feedForward.Forward(x));
            trend = trend + toChannels.Forward(first + second + third).Last(_settings.Horizon);
        }
        return _head.Forward(Centred(_decoderNorm.Forward(x)).Last(_settings.Horizon)) + trend;
    }

    private static Tensor Centred(Tensor x) => x - x.mean([1], keepdim: true);

    private (Tensor Season, Tensor Trend) Split(Tensor x) => AlongTime.Split(x, _kernel);
}
