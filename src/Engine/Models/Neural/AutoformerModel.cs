using DeepTime.Engine.Models.Neural.Shared;
using DeepTime.Engine.Models.Windows;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural;

/// <summary>
/// Autoformer (Wu, Xu, Wang and Long, NeurIPS 2021). In place of attention, it finds the delays at which the queries
/// correlate most with the keys, and mixes the values as shifted by those.
/// </summary>
internal sealed class AutoformerModel : WindowModel
{
    /// <summary>
    /// Three Fourier transforms forward and two back, with their products, cost about this many plain passes.
    /// </summary>
    private const int PassesToCorrelate = 30;

    public static readonly ModelKind Kind = ModelKind.Window(
        "autoformer",
        revision: 1,
        builder => new AutoformerModel(builder),
        [
            .. TransformerSettings.EncoderAndDecoder,
            TransformerSettings.Heads.When(_ => false),
            TransformerSettings.Factor,
            TransformerSettings.Kernel,
        ]
    ) with
    {
        Resolve = (settings, _) => TransformerSettings.WithLabelChecked(settings),
    };

    private readonly int _factor;
    private readonly DecompositionTransformer _frame;

    public AutoformerModel(ModelBuilder builder)
    {
        _factor = builder.Settings.Get(TransformerSettings.Factor);
        _frame = new(builder, (name, _) => Declare(builder, name));
        var costs = new LayerCosts(builder.Settings);
        Cost = DecompositionTransformer.CostOf(builder, (queries, keys) =>
            WindowCost.Sum(costs.Projections(queries + keys, count: 2), costs.Passes(queries, PassesToCorrelate))
        );
    }

    public override WindowCost Cost { get; }

    public override Tensor Forward(WindowBatch batch) => _frame.Forward(batch);

    /// <summary>The correlation is averaged over all features, so heads make no difference, and there is one.</summary>
    private Mixer Declare(ModelBuilder builder, string name)
    {
        var maps = builder.Attention(name, builder.Settings.LayerSize, heads: 1);
        return (input, source, batch) =>
        {
            var (queries, keys, values) = maps.Project(input, source);
            return maps.Out(AutoCorrelation(queries.squeeze(1), keys.squeeze(1), values.squeeze(1), batch.IsTraining));
        };
    }

    private Tensor AutoCorrelation(Tensor queries, Tensor keys, Tensor values, bool isTraining)
    {
        // A transform of this length cuts the keys and values to the queries' steps, or pads them with zeros.
        long steps = queries.shape[1];
        var spectrum = (Spectrum(queries) * Spectrum(keys).conj()).mean([2]);
        var correlation = fft.irfft(spectrum, steps, dim: 1); // [windows, delays]

        // As in the authors' code, a training batch shares its delays.
        int count = (int)Math.Clamp(_factor * Math.Log(steps), 1, steps);
        var judged = isTraining ? correlation.mean([0], keepdim: true).expand(correlation.shape) : correlation;
        var delays = judged.topk(count, dim: 1).indexes;
        var weights = zeros_like(correlation).scatter(1, delays, correlation.gather(1, delays).softmax(1));

        // The weighted sum of the shifted values is their correlation with the weights.
        return fft.irfft(Spectrum(values) * Spectrum(weights.unsqueeze(2)).conj(), steps, dim: 1);

        Tensor Spectrum(Tensor x) => fft.rfft(x, steps, dim: 1);
    }
}
