using DeepTime.Engine.Costs;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Models.Windows.Layers;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural.Shared;

/// <summary>
/// Takes the inputs of one more step, [samples, inputs], and gives that step's state, [samples, width].
/// </summary>
internal delegate Tensor NextStep(Tensor inputs);

/// <summary>
/// What DeepAR and LogTrans share. Each channel is a sample of its own, divided by its scale. From earlier values, the
/// calendar and the channel, each step gives the mean and the deviation of a Gaussian for its value. Training feeds the
/// true values and maximises their likelihood. A forecast feeds draws back, and is the mean over those paths.
/// </summary>
internal abstract class AutoregressiveModel : WindowModel
{
    private const int ChannelFeatures = 8;

    /// <summary>The calendar's four, the step's place in the window, and the scale's logarithm.</summary>
    private const int OtherFeatures = 6;

    /// <summary>Keeps the likelihood finite on a series that has no noise.</summary>
    private const double SmallestDeviation = 1e-3;

    /// <summary>On a CPU, samples are forecast in groups whose tensors have about this many values.</summary>
    private const double MostValues = 40e6;

    protected static readonly Setting<int> Paths = Setting.Whole(
        "paths",
        100,
        1,
        10_000,
        "The drawn paths whose mean is the forecast."
    );

    private readonly int[] _lags;
    private readonly int _context;
    private readonly int _horizon;
    private readonly int _paths;
    private readonly ModelBuilder _builder;
    private readonly Weights _channels;
    private readonly Linear _head;

    /// <param name="lags">The earlier steps whose values each step reads. Before the lookback they are 0.</param>
    /// <param name="context">The lookback's last steps that are read before the horizon.</param>
    protected AutoregressiveModel(ModelBuilder builder, int[] lags, int context)
    {
        _lags = lags;
        _context = context;
        _horizon = builder.Settings.Horizon;
        _builder = builder;
        _paths = builder.Settings.Get(Paths);
        _channels = builder.Parameter("channels", [builder.Channels, ChannelFeatures], Initial.Normal(1));
        _head = builder.Linear("head", builder.Settings.LayerSize, 2);
    }

    public override WindowCost Cost
    {
        get
        {
            // Only a group's values are held at once. The time that the others take is counted as operations.
            var all = SampleCost.Times(_builder.Channels);
            double held = Math.Min(all.Values, Math.Max(MostValues, HeldValues));
            double seconds = Machine.Elementwise(WindowCosts.PassesPerValue * (all.Values - held));
            double operations = all.Operations + seconds / Machine.Float32(1);
            var trained = StepCost with { Values = StepCost.Values + BackwardValues };
            return trained.Times(_builder.Channels * (_context + _horizon)) with
            {
                Calls = CallsToRead * (_context + _horizon),
                Scoring = new(operations, held)
                {
                    Calls = (CallsToRead * _context + StepCost.Calls * _horizon) * all.Values / held,
                },
            };
        }
    }

    internal override bool HasOwnLoss => true;

    /// <summary>The width of a step's inputs.</summary>
    protected int Inputs => _lags.Length + OtherFeatures + ChannelFeatures;

    /// <summary>What one step of one sample takes, with the calls of a <see cref="NextStep"/>.</summary>
    protected abstract WindowCost StepCost { get; }

    /// <summary>The values for each step that the backward pass holds beside those of the forward pass.</summary>
    protected virtual double BackwardValues => 0;

    /// <summary>The calls into libtorch for each step that <see cref="Read"/> is given.</summary>
    protected abstract double CallsToRead { get; }

    /// <summary>The share of a forecast's tensors that it holds at once.</summary>
    protected virtual double HeldShare => 1;

    private double HeldValues => HeldShare * SampleCost.Values;

    /// <summary>One sample's forecast.</summary>
    private WindowCost SampleCost => StepCost.Times(_context + (double)_paths * _horizon);

    /// <summary>Random batches of one channel each, at a constant rate, on the likelihood.</summary>
    protected static IEnumerable<Setting> Training(int epochs, int patience) =>
        [
            SharedSettings.Epochs.WithDefault(epochs),
            SharedSettings.Patience.WithDefault(patience),
            SharedSettings.StepsPerEpoch.WithDefault(50),
            SharedSettings.WarmupEpochs.WithDefault(0),
            SharedSettings.BatchSize.WithDefault(32),
            SharedSettings.Schedule.WithDefault(Schedule.Constant),
            SharedSettings.Loss.When(_ => false),
        ];

    public override Tensor Forward(WindowBatch batch)
    {
        var (past, scale, known) = Prepare(batch);

        // Every sample has the same draws, and they come in pairs of opposite sign, which steadies their mean.
        var half = batch.Normal(_horizon, (_paths + 1) / 2);
        var draws = cat([half, -half], 1).narrow(1, 0, _paths);
        int onCpu = (int)Math.Max(1, MostValues / HeldValues);
        int atOnce = _builder.Context.Kernels.WindowsAtOnce(onCpu, sizeof(float) * HeldValues);
        List<Tensor> forecasts = [];
        foreach (var (lookbacks, inputs) in past.split(atOnce).Zip(known.split(atOnce)))
        {
            using var scope = NewDisposeScope();
            forecasts.Add(
                MeanOfPaths(lookbacks, inputs, draws.repeat(1, lookbacks.shape[0])).MoveToOuterDisposeScope()
            );
        }
        return (cat(forecasts) * scale).ChannelsTogether(batch);
    }

    internal override Tensor LossOf(WindowBatch batch, Tensor horizon)
    {
        var (mean, deviation) = Distribution(batch, horizon);
        return deviation.log() + ((horizon - mean) / deviation).square() / 2;
    }

    /// <summary>
    /// Of each step of the horizon, given the true values before it. Both are [windows, H, channels].
    /// </summary>
    internal (Tensor Mean, Tensor Deviation) Distribution(WindowBatch batch, Tensor horizon)
    {
        var (past, scale, known) = Prepare(batch);
        var values = cat([past, horizon.ChannelsApart() / scale], 1);
        var (states, _) = Read(cat([Lagged(values, _context + _horizon), known], 2));
        var (mean, deviation) = Gaussian(states.Last(_horizon));
        return ((mean * scale).ChannelsTogether(batch), (deviation * scale).ChannelsTogether(batch));
    }

    protected static Tensor ForEachPath(Tensor samples, int paths) => samples.repeat_interleave(paths, dim: 0);

    /// <summary>Reads [samples, steps, inputs] at once.</summary>
    /// <returns>
    /// The states [samples, steps, width], and a way to go on from the last along some paths for each sample.
    /// </returns>
    protected abstract (Tensor States, Func<int, NextStep> Continue) Read(Tensor inputs);

    /// <param name="draws">[H, samples · paths].</param>
    private Tensor MeanOfPaths(Tensor past, Tensor known, Tensor draws)
    {
        long lookback = past.shape[1];
        var (_, start) = Read(cat([Lagged(past, _context), known.narrow(1, 0, _context)], 2));
        var next = start(_paths);
        List<Tensor> drawn = [];
        List<Tensor> means = [];
        for (int step = 0; step < _horizon; step++)
        {
            var earlier = stack(_lags.Select(lag => ValueAt(step - lag)), 1);
            var (mean, deviation) = Gaussian(
                next(cat([earlier, ForEachPath(known.select(1, _context + step), _paths)], 1))
            );
            drawn.Add(mean + deviation * draws[step]);
            means.Add(mean.view(-1, _paths).mean([1]));
        }
        return stack(means, 1);

        Tensor ValueAt(int step)
        {
            if (step >= 0)
                return drawn[step];
            return lookback + step >= 0 ? ForEachPath(past.select(1, lookback + step), _paths) : zeros_like(draws[0]);
        }
    }

    /// <returns>The scaled lookbacks [samples, L], their scales, and what is known of each step that is read.</returns>
    private (Tensor Past, Tensor Scale, Tensor Known) Prepare(WindowBatch batch)
    {
        var past = batch.Lookback.ChannelsApart();
        var scale = 1 + past.Last(_context).abs().mean([1], keepdim: true);
        long samples = past.shape[0];
        int steps = _context + _horizon;

        var channels = batch.Chunk.Channel is { } only ? _channels.Value.narrow(0, only, 1) : _channels.Value;
        var constant = cat([scale.log(), channels.repeat(batch.Lookback.shape[0], 1)], 1)
            .unsqueeze(1)
            .expand(-1, steps, -1);
        var calendar = batch.Calendar.Last(steps).repeat_interleave(batch.Lookback.shape[2], dim: 0);
        var age = (arange(steps, ScalarType.Float32, past.device) / steps).view(1, steps, 1).expand(samples, -1, -1);
        return (past / scale, scale, cat([calendar, age, constant], 2));
    }

    /// <summary>[samples, steps, lags] for the values' last steps.</summary>
    private Tensor Lagged(Tensor values, int steps)
    {
        var padded = nn.functional.pad(values, [_lags.Max(), 0L]);
        return stack(_lags.Select(lag => padded.narrow(1, padded.shape[1] - steps - lag, steps)), 2);
    }

    private (Tensor Mean, Tensor Deviation) Gaussian(Tensor states)
    {
        var outputs = _head.Forward(states);
        return (outputs.select(-1, 0), nn.functional.softplus(outputs.select(-1, 1)) + SmallestDeviation);
    }
}
