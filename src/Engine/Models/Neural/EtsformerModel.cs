using DeepTime.Engine.Models.Neural.Shared;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Models.Windows.Layers;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural;

/// <summary>
/// ETSformer (Woo, Liu, Sahoo, Kumar and Hoi, 2022). Each layer takes a season out of its tokens by their strongest
/// frequencies, and a growth by exponential smoothing. The forecast is a smoothed level, plus the damped growths, plus
/// the seasons carried on.
/// </summary>
internal sealed class EtsformerModel : WindowModel
{
    /// <summary>A layer's Fourier transforms and dropouts cost about this many plain passes.</summary>
    private const int PassesPerLayer = 70;

    private static readonly Setting<int> Frequencies = Setting.Whole(
        "frequencies",
        1,
        0,
        1_000_000,
        "The strongest frequencies that make up each layer's season."
    );
    private static readonly Setting<double> Noise = Setting.Number(
        "noise",
        0.2,
        0,
        100,
        "The deviation of the random factors, shifts and noise that lookbacks get in training."
    );

    public static readonly ModelKind Kind = ModelKind.Window(
        "etsformer",
        revision: 1,
        builder => new EtsformerModel(builder),
        [
            Frequencies,
            Noise,
            .. TransformerSettings.Sizes(width: 512, layers: 2, heads: 8, feedForward: 2048, dropout: 0.2),
            .. TransformerSettings.Training(rate: 1e-3),
            SharedSettings.Epochs.WithDefault(15),
            SharedSettings.Patience.WithDefault(5),
            SharedSettings.WarmupEpochs.WithDefault(4),
            SharedSettings.MaxGradientNorm.WithDefault(1),
            SharedSettings.FirstEpochFactor.WithDefault(100),
        ]
    ) with
    {
        Mu = 2,
        Resolve = TransformerSettings.Checked,
    };

    private readonly double _noise;
    private readonly Convolution _embed;
    private readonly Dropout _dropout;
    private readonly List<Layer> _layers = [];
    private readonly Linear _head;

    private EtsformerModel(ModelBuilder builder)
    {
        var settings = builder.Settings;
        _noise = settings.Get(Noise);
        _embed = builder.Embedding("embed", builder.Channels, settings.LayerSize, width: 3, Padding.Causal);
        _dropout = builder.Dropout(settings.Dropout);
        for (int layer = 0; layer < settings.Layers; layer++)
            _layers.Add(new(builder, $"layer.{layer}", isLast: layer == settings.Layers - 1));
        _head = builder.Linear("head", settings.LayerSize, builder.Channels);

        var costs = new LayerCosts(settings);
        var each = WindowCost.Sum(
            costs.Projections(settings.Lookback, count: 2),
            costs.Passes(settings.Lookback, PassesPerLayer),
            costs.Passes(settings.Horizon, 10)
        );
        Cost = WindowCost.Sum(
            costs.Embedding(settings.WindowLength, builder.Channels),
            each.Times(settings.Layers),
            costs.FeedForward(settings.Lookback).Times(settings.Layers - 1)
        );
    }

    public override WindowCost Cost { get; }

    public override Tensor Forward(WindowBatch batch)
    {
        var level = batch.Lookback;
        if (batch.IsTraining && _noise > 0)
        {
            long channels = level.shape[2];
            level =
                level * (1 + _noise * batch.Normal(channels))
                + _noise * (batch.Normal(channels) + batch.Normal(level.shape));
        }

        var x = _dropout.Forward(_embed.Forward(level));
        List<Tensor> growths = [];
        List<Tensor> seasons = [];
        foreach (var layer in _layers)
        {
            (x, level, var growth, var season) = layer.Forward(x, level);
            growths.Add(growth);
            seasons.Add(season);
        }
        return level.Last(1) + _head.Forward(stack(growths).sum(dim: 0)) + _head.Forward(stack(seasons).sum(dim: 0));
    }

    /// <summary>s(t) = α s(t−1) + (1 − α) u(t), with one α for each group of features.</summary>
    private sealed class Smoothing(ModelBuilder builder, string name, int features, int groups)
    {
        private readonly Weights _alpha = builder.TrainedFirst($"{name}.alpha", [groups], Initial.Normal(1));
        private readonly Dropout _dropout = builder.Dropout(builder.Settings.Dropout);

        /// <summary>s(−1).</summary>
        public Weights Start { get; } = builder.Parameter($"{name}.initial", [features], Initial.Normal(1));

        /// <summary>α⁰, α¹ and so on up to this power: [steps + 1, features].</summary>
        public Tensor Powers(long steps) => PowersOf(_alpha.Value, steps, features);

        /// <summary>
        /// The recursion is a convolution with α's powers, which a Fourier transform of twice the length gives.
        /// </summary>
        public Tensor Forward(Tensor u)
        {
            long steps = u.shape[1];
            var powers = Powers(steps);
            var weights = (1 - powers[1]) * powers.narrow(0, 0, steps);
            var spectrum = fft.rfft(_dropout.Forward(u), 2 * steps, dim: 1) * fft.rfft(weights, 2 * steps, dim: 0);
            return fft.irfft(spectrum, 2 * steps, dim: 1).narrow(1, 0, steps)
                + powers.narrow(0, 1, steps) * Start.Value;
        }

        /// <param name="logits">One for each group of features, before the sigmoid.</param>
        public static Tensor PowersOf(Tensor logits, long steps, int features)
        {
            var exponents = arange(steps + 1, ScalarType.Float32, logits.device).unsqueeze(1);
            return (exponents * -nn.functional.softplus(-logits))
                .exp()
                .repeat_interleave(features / logits.shape[0], dim: 1);
        }
    }

    private sealed class Layer
    {
        private readonly TrialSettings _settings;
        private readonly Dropout _dropout;
        private readonly Weights _before;
        private readonly Linear _growthIn;
        private readonly Smoothing _growth;
        private readonly Linear _growthOut;
        private readonly Smoothing _level;
        private readonly Linear _levelGrowth;
        private readonly Linear _levelSeason;
        private readonly Weights _damping;

        /// <summary>Null in the last layer, whose tokens nothing reads.</summary>
        private readonly (LayerNorm First, FeedForward FeedForward, LayerNorm Second)? _onward;

        public Layer(ModelBuilder builder, string name, bool isLast)
        {
            _settings = builder.Settings;
            int width = _settings.LayerSize;
            int heads = _settings.Get(TransformerSettings.Heads);
            _dropout = builder.Dropout(_settings.Dropout);
            _before = builder.Parameter($"{name}.growth.before", [width], Initial.Normal(1));
            _growthIn = builder.Linear($"{name}.growth.in", width, width);
            _growth = new(builder, $"{name}.growth", width, heads);
            _growthOut = builder.Linear($"{name}.growth.out", width, width);
            _level = new(builder, $"{name}.level", builder.Channels, builder.Channels);
            _levelGrowth = builder.Linear($"{name}.level.growth", width, builder.Channels);
            _levelSeason = builder.Linear($"{name}.level.season", width, builder.Channels);
            _damping = builder.TrainedFirst($"{name}.damping", [heads], Initial.Normal(1));
            if (!isLast)
                _onward = (
                    builder.LayerNorm($"{name}.norm1", width),
                    new(builder, name, bias: false, x => x.sigmoid()),
                    builder.LayerNorm($"{name}.norm2", width)
                );
        }

        /// <returns>
        /// The tokens and the level for the next layer, and this one's growth and season over the horizon.
        /// </returns>
        public (Tensor Tokens, Tensor Level, Tensor Growth, Tensor Season) Forward(Tensor x, Tensor level)
        {
            var lookback = _settings.Lookback;
            var horizon = _settings.Horizon;
            var season = _dropout.Forward(Season(x)); // [windows, L + H, width]
            x -= season.narrow(1, 0, lookback);
            var growth = _dropout.Forward(Growth(x)); // [windows, L + 1, width]
            if (_onward is var (first, feedForward, second))
            {
                x = first.Forward(x - growth.Last(lookback));
                x = second.Forward(x + feedForward.Forward(x));
            }

            // The paper adds the growth's term up over time. The authors' code only weighs it, and so does this.
            var carried = _dropout.Forward(_levelGrowth.Forward(growth.narrow(1, 0, lookback)));
            level = _level.Forward(level - _levelSeason.Forward(season.narrow(1, 0, lookback)));
            level += carried * _level.Powers(lookback).narrow(0, 1, lookback).flip(0);

            var damped = Smoothing
                .PowersOf(_damping.Value, horizon, _settings.LayerSize)
                .narrow(0, 1, horizon)
                .cumsum(0);
            var ahead = _dropout.Forward(_dropout.Forward(growth.Last(1).expand(-1, horizon, -1)) * damped);
            return (x, level, ahead, season.Last(horizon));
        }

        /// <summary>
        /// The strongest frequencies but the constant and the highest, which repeat with the lookback's length.
        /// </summary>
        private Tensor Season(Tensor x)
        {
            int lookback = _settings.Lookback;
            int bins = (lookback - 1) / 2;
            int kept = Math.Min(_settings.Get(Frequencies), bins);
            if (kept == 0)
                return zeros([x.shape[0], _settings.WindowLength, x.shape[2]], device: x.device);

            var spectrum = fft.rfft(x, dim: 1);
            var sizes = ComplexCalls.Magnitudes(spectrum);
            var mask = zeros_like(sizes)
                .scatter(1, sizes.narrow(1, 1, bins).topk(kept, dim: 1).indexes + 1, ones_like(sizes));
            var cycle = fft.irfft(spectrum * mask, lookback, dim: 1);
            return cycle.index_select(1, arange(_settings.WindowLength, device: x.device).remainder(lookback));
        }

        private Tensor Growth(Tensor x)
        {
            var values = cat([FirstRow(_before), _growthIn.Forward(x)], 1);
            var changes = values.Last(x.shape[1]) - values.narrow(1, 0, x.shape[1]);
            return _growthOut.Forward(cat([FirstRow(_growth.Start), _growth.Forward(changes)], 1));

            Tensor FirstRow(Weights row) => row.Value.expand(x.shape[0], 1, -1);
        }
    }
}
