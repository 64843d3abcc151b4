using DeepTime.Engine.Models.Neural.Shared;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Models.Windows.Layers;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural;

/// <summary>
/// FEDformer in its Fourier version (Zhou, Ma, Wen, Wang, Sun and Jin, ICML 2022). It is Autoformer with other blocks
/// in place of attention, which keep a few frequencies that were drawn at random and give each a learned complex map.
/// </summary>
internal sealed class FedformerModel : WindowModel
{
    /// <summary>The Fourier transforms of a block cost about this many plain passes.</summary>
    private const int PassesToTransform = 16;

    private static readonly Setting<int> Modes = Setting.Whole(
        "modes",
        64,
        1,
        1_000_000,
        "The frequencies that each block keeps, of at most half its length."
    );

    public static readonly ModelKind Kind = ModelKind.Window(
        "fedformer",
        revision: 1,
        builder => new FedformerModel(builder),
        [.. TransformerSettings.EncoderAndDecoder, Modes, TransformerSettings.Kernel.WithDefault(24)]
    ) with
    {
        Resolve = TransformerSettings.Checked,
    };

    private readonly int _width;
    private readonly int _heads;
    private readonly Dictionary<Place, ModeMaps> _maps = [];
    private readonly ModeList _crossKeys;
    private readonly DecompositionTransformer _frame;

    private FedformerModel(ModelBuilder builder)
    {
        var settings = builder.Settings;
        _width = settings.LayerSize;
        _heads = settings.Get(TransformerSettings.Heads);
        int last = TransformerSettings.LabelOf(settings) + settings.Horizon;

        // The layers of a stack share their modes and maps.
        _maps[Place.Encoder] = new(builder, "encoder", new(builder, "encoder", settings.Lookback));
        _maps[Place.Decoder] = new(builder, "decoder", new(builder, "decoder", last));
        _maps[Place.Cross] = new(builder, "cross", new(builder, "cross_query", last));
        _crossKeys = new(builder, "cross_key", settings.Lookback);
        _frame = new(builder, (name, place) => Declare(builder, name, place));

        var costs = new LayerCosts(settings);
        Cost = DecompositionTransformer.CostOf(builder, (queries, _) =>
            WindowCost.Sum(
                costs.Projections(queries, count: 2),
                costs.Passes(queries, PassesToTransform),
                new(8.0 * _width * _width / _heads * Math.Min(settings.Get(Modes), queries / 2), 0)
            )
        );
    }

    public override WindowCost Cost { get; }

    public override Tensor Forward(WindowBatch batch) => _frame.Forward(batch);

    /// <summary>The authors' blocks read no values, and their self block no keys either.</summary>
    private Mixer Declare(ModelBuilder builder, string name, Place place)
    {
        var query = builder.Linear($"{name}.query", _width, _width);
        var key = place == Place.Cross ? builder.Linear($"{name}.key", _width, _width) : null;
        var output = builder.Linear($"{name}.out", _width, _width);
        return (input, source, _) =>
        {
            var mixed = key is null
                ? Self(query.Forward(input), _maps[place])
                : Cross(query.Forward(input), key.Forward(source));

            // The authors join the heads without putting time first again.
            return output.Forward(mixed.reshape(input.shape));
        };
    }

    /// <summary>
    /// As in the authors' code, the j-th mode's result goes to bin j, and not to the bin that it came from.
    /// </summary>
    private Tensor Self(Tensor queries, ModeMaps maps) =>
        fft.irfft(maps.Apply(Kept(queries, maps.Modes)), queries.shape[1], dim: 3);

    private Tensor Cross(Tensor queries, Tensor keys)
    {
        var maps = _maps[Place.Cross];
        var keptKeys = Kept(keys, _crossKeys);
        var products = Kept(queries, maps.Modes).mT.Times(keptKeys); // [windows, heads, query modes, key modes]
        var scores = ComplexCalls.Tanh(products);
        var mixed = maps.Apply(keptKeys.Times(scores.mT));

        var spectrum = zeros([.. mixed.shape[..3], queries.shape[1] / 2 + 1], mixed.dtype, mixed.device);
        spectrum = spectrum.index_copy(3, maps.Modes.Bins(), mixed);
        return fft.irfft(spectrum, queries.shape[1], dim: 3) / ((double)_width * _width);
    }

    /// <summary>[windows, time, width] to its listed frequencies, [windows, heads, width / heads, modes].</summary>
    private Tensor Kept(Tensor x, ModeList modes) =>
        fft.rfft(Attention.ByHead(x, _heads).mT, dim: 3).index_select(3, modes.Bins());

    /// <summary>
    /// A random choice of bins. Each bin has a draw, which is stored with the weights, and the highest are taken.
    /// </summary>
    private sealed class ModeList(ModelBuilder builder, string name, int steps)
    {
        private readonly Weights _draws = builder.Buffer($"modes.{name}", [Math.Max(1, steps / 2)], Initial.Uniform(1));

        public int Count { get; } = Math.Clamp(steps / 2, 1, builder.Settings.Get(Modes));

        public Tensor Bins() => _draws.Value.topk(Count).indexes.sort().Values;
    }

    /// <summary>For each head and mode, a complex map of the head's features.</summary>
    private sealed class ModeMaps
    {
        private readonly Weights _real;
        private readonly Weights _imaginary;

        public ModeMaps(ModelBuilder builder, string name, ModeList modes)
        {
            int width = builder.Settings.LayerSize;
            int heads = builder.Settings.Get(TransformerSettings.Heads);
            long[] shape = [heads, width / heads, width / heads, modes.Count];
            var initial = Initial.Between(0, 1.0 / width / width);
            _real = builder.Parameter($"{name}.fourier.real", shape, initial);
            _imaginary = builder.Parameter($"{name}.fourier.imaginary", shape, initial);
            Modes = modes;
        }

        public ModeList Modes { get; }

        /// <summary>[windows, heads, features, modes] to the same.</summary>
        public Tensor Apply(Tensor x)
        {
            var maps = complex(_real.Value, _imaginary.Value).permute(0, 3, 1, 2); // [heads, modes, in, out]
            return x.permute(1, 3, 0, 2).Times(maps).permute(2, 0, 3, 1);
        }
    }
}
