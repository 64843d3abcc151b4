using DeepTime.Engine.Models.Neural.Shared;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Models.Windows.Layers;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural;

/// <summary>
/// Informer (Zhou, Zhang, Peng, Zhang, Li, Xiong and Zhang, AAAI 2021). Only the few queries whose scores stand out on
/// a sample of the keys attend, the encoder halves its length between layers, and the decoder gives the horizon at
/// once.
/// </summary>
internal sealed class InformerModel : WindowModel
{
    public static readonly ModelKind Kind = ModelKind.Window(
        "informer",
        revision: 1,
        builder => new InformerModel(builder, DrawKeys),
        [.. TransformerSettings.EncoderAndDecoder, TransformerSettings.Factor]
    ) with
    {
        Resolve = TransformerSettings.Checked,
    };

    private readonly TrialSettings _settings;
    private readonly KeySampler _sample;
    private readonly StepEmbedding _encoderEmbedding;
    private readonly StepEmbedding _decoderEmbedding;
    private readonly TransformerLayer[] _encoder;
    private readonly TransformerLayer[] _decoder;
    private readonly List<(Convolution Convolution, BatchNorm Norm)> _distillers = [];
    private readonly LayerNorm _encoderNorm;
    private readonly LayerNorm _decoderNorm;
    private readonly Linear _head;

    public InformerModel(ModelBuilder builder, KeySampler sample)
    {
        _settings = builder.Settings;
        _sample = sample;
        int width = _settings.LayerSize;
        _encoderEmbedding = new(builder, "encoder", hasPositions: true, bias: true);
        _decoderEmbedding = new(builder, "decoder", hasPositions: true, bias: true);
        _encoder = TransformerLayer.Stack(_settings.Layers, "encoder", name => new(builder, name));
        _decoder = TransformerLayer.Stack(_settings.Get(TransformerSettings.DecoderLayers), "decoder", name =>
            new(builder, name, isDecoder: true)
        );
        for (int layer = 0; layer < _encoder.Length - 1; layer++)
            _distillers.Add(
                (
                    builder.Convolution($"distil.{layer}.conv", width, width, width: 3, Padding.Circular),
                    builder.BatchNorm($"distil.{layer}.norm", width)
                )
            );
        _encoderNorm = builder.LayerNorm("encoder.norm", width);
        _decoderNorm = builder.LayerNorm("decoder.norm", width);
        _head = builder.Linear("head", width, builder.Channels);
        Cost = CostOf(builder.Channels);
    }

    /// <summary>For the layer of this name, the keys that each query is tried on: [steps, count] indices.</summary>
    public delegate Tensor KeySampler(WindowBatch batch, string layer, long steps, int count);

    public override WindowCost Cost { get; }

    public override Tensor Forward(WindowBatch batch)
    {
        var encoded = _encoderEmbedding.OfLookback(batch.Lookback, batch);
        foreach (var (index, layer) in _encoder.Index())
        {
            encoded = layer.Forward(encoded, input =>
                layer.Self.Out(
                    Sparse(layer.Self, input, batch, $"encoder.{index}", causal: false).transpose(1, 2).flatten(2)
                )
            );
            if (index < _distillers.Count)
                encoded = Distil(encoded, _distillers[index].Convolution, _distillers[index].Norm);
        }
        encoded = _encoderNorm.Forward(encoded);

        // The authors' decoder joins its heads without putting time first again.
        var x = _decoderEmbedding.OfLastSteps(StepEmbedding.DecoderInput(batch.Lookback, _settings), batch);
        foreach (var (index, layer) in _decoder.Index())
        {
            x = layer.Forward(
                x,
                input =>
                    layer.Self.Out(
                        Sparse(layer.Self, input, batch, $"decoder.{index}", causal: true).reshape(input.shape)
                    ),
                input => layer.Cross!.Forward(input, encoded)
            );
        }
        return _head.Forward(_decoderNorm.Forward(x).Last(_settings.Horizon));
    }

    private static Tensor DrawKeys(WindowBatch batch, string layer, long steps, int count) =>
        (batch.Uniform(steps, count) * steps).to_type(ScalarType.Int64).clamp_max(steps - 1);

    private static Tensor Distil(Tensor x, Convolution convolution, BatchNorm norm)
    {
        var activated = nn.functional.elu(norm.Forward(convolution.Forward(x)), alpha: 1);
        return nn.functional.max_pool1d(activated.mT, 3, stride: 2, padding: 1).mT;
    }

    /// <summary>
    /// For each query, its largest sampled score less their sum over the length: [windows, heads, steps].
    /// </summary>
    private static Tensor Ratings(Tensor queries, Tensor keys, Tensor sampled)
    {
        List<Tensor> scores = [];
        foreach (var column in sampled.unbind(1))
        {
            using var scope = NewDisposeScope();
            scores.Add(keys.index_select(2, column).mul_(queries).sum(3).MoveToOuterDisposeScope());
        }
        var all = stack(scores);
        return all.amax([0L]) - all.sum(dim: 0) / queries.shape[2];
    }

    private int ActiveQueries(double steps) =>
        (int)Math.Clamp(_settings.Get(TransformerSettings.Factor) * Math.Ceiling(Math.Log(steps)), 1, steps);

    /// <summary>ProbSparse self-attention, as [windows, heads, steps, width / heads].</summary>
    private Tensor Sparse(Attention attention, Tensor input, WindowBatch batch, string name, bool causal)
    {
        var (queries, keys, values) = attention.Project(input, input);
        long steps = input.shape[1];
        int active = ActiveQueries(steps);
        var chosen = Ratings(queries.detach(), keys.detach(), _sample(batch, name, steps, active))
            .topk(active, dim: 2)
            .indexes.unsqueeze(3);
        var rows = chosen.expand(-1, -1, -1, queries.shape[3]);

        var scores = queries.gather(2, rows).Times(keys.mT) / Math.Sqrt(queries.shape[3]);
        if (causal)
            scores = scores.masked_fill(arange(steps, device: input.device).gt(chosen), double.NegativeInfinity);

        // The other queries give the values' mean or, in the decoder, their running sum.
        var idle = causal ? values.cumsum(2) : values.mean([2], keepdim: true).expand(values.shape);
        return idle.scatter(2, rows, scores.softmax(-1).Times(values));
    }

    private WindowCost CostOf(int channels)
    {
        var costs = new LayerCosts(_settings);
        double steps = _settings.Lookback;
        double last = TransformerSettings.LabelOf(_settings) + _settings.Horizon;
        List<WindowCost> parts = [costs.Embedding(steps + last, channels), SparseLayer(steps)];
        foreach (var _ in _distillers)
        {
            parts.Add(costs.Projections(steps, count: 3));
            steps = Math.Ceiling(steps / 2);
            parts.Add(SparseLayer(steps));
        }
        parts.Add(WindowCost.Sum(SparseLayer(last), costs.Attention(last, steps, last)).Times(_decoder.Length));
        return WindowCost.Sum([.. parts]);

        WindowCost SparseLayer(double tokens) =>
            WindowCost.Sum(
                costs.Attention(tokens, tokens, ActiveQueries(tokens)),
                costs.FeedForward(tokens),
                costs.Passes(tokens, 4)
            );
    }
}
