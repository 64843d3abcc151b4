using DeepTime.Engine.Models.Neural.Shared;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Models.Windows.Layers;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural;

/// <summary>
/// LogTrans (Li, Jin, Xuan, Zhou, Chen, Wang and Yan, NeurIPS 2019): a Transformer's decoder in the place of DeepAR's
/// LSTM. Its queries and keys come from a causal convolution, so that they match shapes and not points. Each step
/// attends only to itself and to the steps 1, 2, 4, 8 and so on before it.
/// </summary>
internal sealed class LogTransModel : AutoregressiveModel
{
    public static readonly ModelKind Kind = ModelKind.Window(
        "logtrans",
        revision: 1,
        builder => new LogTransModel(builder),
        [
            Paths.WithDefault(16),
            TransformerSettings.Kernel.WithDefault(6),
            .. TransformerSettings.Sizes(width: 32, layers: 3, heads: 8, feedForward: 128, dropout: 0.1),
            .. Training(epochs: 20, patience: 5),
        ]
    ) with
    {
        Mu = 2,
        SamplesOneChannel = true,
        Resolve = TransformerSettings.Checked,
    };

    private readonly Linear _embed;
    private readonly Weights _position;
    private readonly List<Layer> _layers = [];

    public LogTransModel(ModelBuilder builder)
        : base(builder, lags: [1], context: builder.Settings.Lookback)
    {
        var settings = builder.Settings;
        double width = settings.LayerSize;
        _embed = builder.Linear("embed", Inputs, settings.LayerSize);
        _position = builder.Parameter("position", [settings.WindowLength, settings.LayerSize], Initial.Normal(0.02));
        for (int layer = 0; layer < settings.Layers; layer++)
            _layers.Add(new(builder, $"layer.{layer}"));

        int kernel = settings.Get(TransformerSettings.Kernel);
        int attended = Distances(settings.WindowLength).Count();
        var attention = new WindowCost(4 * width * width * (kernel + 1), width * (2 * kernel + 6 * attended));
        StepCost = WindowCost.Sum(attention, new LayerCosts(settings).FeedForward(1)).Times(settings.Layers) with
        {
            Calls = 60 * settings.Layers,
        };
    }

    protected override WindowCost StepCost { get; }

    protected override double CallsToRead => 2;

    /// <summary>
    /// Each attention's tensors are freed when it ends, which leaves one layer's and a little of the others'.
    /// </summary>
    protected override double HeldShare => Math.Min(1, 0.2 + 1.0 / _layers.Count);

    /// <summary>How far back the steps are that the last of this many attends to.</summary>
    public static IEnumerable<int> Distances(long steps)
    {
        yield return 0;
        for (long distance = 1; distance < steps; distance *= 2)
            yield return (int)distance;
    }

    protected override (Tensor States, Func<int, NextStep> Continue) Read(Tensor inputs)
    {
        var x = _embed.Forward(inputs) + _position.Value.narrow(0, 0, inputs.shape[1]);
        List<Tensor> seen = [];
        foreach (var layer in _layers)
        {
            (x, var kept) = layer.Forward(x);
            seen.Add(kept);
        }
        return (x, paths => Stepper([.. seen.Select(kept => ForEachPath(kept, paths).unbind(1).ToList())]));
    }

    private NextStep Stepper(List<Tensor>[] seen) =>
        inputs =>
        {
            var x = _embed.Forward(inputs) + _position.Value[seen[0].Count];
            foreach (var (layer, earlier) in _layers.Zip(seen))
                x = layer.Step(x, earlier);
            return x;
        };

    /// <summary>What it keeps of each step is its input, its key and its value, side by side.</summary>
    internal sealed class Layer(ModelBuilder builder, string name)
    {
        private readonly int _width = builder.Settings.LayerSize;
        private readonly int _heads = builder.Settings.Get(TransformerSettings.Heads);
        private readonly int _kernel = builder.Settings.Get(TransformerSettings.Kernel);
        private readonly Linear _queryAndKey = builder.Linear(
            $"{name}.query_key",
            builder.Settings.Get(TransformerSettings.Kernel) * builder.Settings.LayerSize,
            2 * builder.Settings.LayerSize
        );
        private readonly Linear _value = builder.Linear(
            $"{name}.value",
            builder.Settings.LayerSize,
            builder.Settings.LayerSize
        );
        private readonly Linear _out = builder.Linear(
            $"{name}.out",
            builder.Settings.LayerSize,
            builder.Settings.LayerSize
        );
        private readonly FeedForward _feedForward = new(builder, name, bias: true);
        private readonly LayerNorm _firstNorm = builder.LayerNorm($"{name}.norm1", builder.Settings.LayerSize);
        private readonly LayerNorm _secondNorm = builder.LayerNorm($"{name}.norm2", builder.Settings.LayerSize);
        private readonly Dropout _dropout = builder.Dropout(builder.Settings.Dropout);

        /// <summary>All steps at once: [samples, steps, width].</summary>
        public (Tensor Output, Tensor Kept) Forward(Tensor x)
        {
            long steps = x.shape[1];
            var (query, keyAndValue) = Project(
                x,
                cat([.. Enumerable.Range(0, _kernel).Select(back => Delayed(x, back))], -1)
            );
            int[] distances = [.. Distances(steps)];
            var attended = stack(distances.Select(distance => Delayed(keyAndValue, distance)));
            var time = arange(steps, device: x.device);
            var isBeforeStart = stack(distances.Select(distance => time.lt(distance))).view(-1, 1, steps, 1);
            return (Attend(x, query, attended, isBeforeStart), cat([x, keyAndValue], -1));
        }

        /// <summary>One more step, [samples, width], which it adds to those that it has kept.</summary>
        public Tensor Step(Tensor x, List<Tensor> kept)
        {
            var recent = Enumerable
                .Range(1, _kernel - 1)
                .Select(back => back <= kept.Count ? kept[^back].narrow(-1, 0, _width) : zeros_like(x));
            var (query, keyAndValue) = Project(x, cat([x, .. recent], -1));
            kept.Add(cat([x, keyAndValue], -1));
            var attended = stack(
                Distances(kept.Count).Select(distance => kept[^(distance + 1)].narrow(-1, _width, 2 * _width))
            );
            return Attend(x, query, attended, isBeforeStart: null);
        }

        /// <summary>Each step takes the place of the one this far after it, and zeros fill the start.</summary>
        private static Tensor Delayed(Tensor x, int steps) =>
            nn.functional.pad(x, [0, 0, steps, 0L]).narrow(1, 0, x.shape[1]);

        /// <param name="recent">The inputs of the step and of those before it that the convolution reads.</param>
        private (Tensor Query, Tensor KeyAndValue) Project(Tensor x, Tensor recent)
        {
            var both = _queryAndKey.Forward(recent).chunk(2, dim: -1);
            return (both[0], cat([both[1], _value.Forward(x)], -1));
        }

        /// <param name="attended">The keys and values at each distance, along a first dimension.</param>
        private Tensor Attend(Tensor x, Tensor query, Tensor attended, Tensor? isBeforeStart)
        {
            using var scope = NewDisposeScope();
            using var used = attended;
            var parts = attended.chunk(2, dim: -1);
            var scores = (ByHead(query) * ByHead(parts[0])).sum(-1) / Math.Sqrt(_width / _heads);
            if (isBeforeStart is not null)
                scores = scores.masked_fill(isBeforeStart, double.NegativeInfinity);
            var mixed = (scores.softmax(0).unsqueeze(-1) * ByHead(parts[1])).sum(dim: 0).flatten(-2);
            x = _firstNorm.Forward(x + _dropout.Forward(_out.Forward(mixed)));
            return _secondNorm.Forward(x + _feedForward.Forward(x)).MoveToOuterDisposeScope();
        }

        private Tensor ByHead(Tensor features) => features.reshape([.. features.shape[..^1], _heads, -1]);
    }
}
