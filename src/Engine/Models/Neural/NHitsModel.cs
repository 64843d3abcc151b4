using DeepTime.Engine.Models.Neural.Shared;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural;

/// <summary>
/// N-HiTS (Challu, Olivares, Oreshkin, Garza, Mergenthaler-Canseco and Dubrawski, AAAI 2023). Each channel is a sample
/// of its own. A chain of blocks explains the lookback bit by bit: each sees what is left of it at its own resolution,
/// and adds its part to the forecast through a few knots, so that coarse blocks give the trend and fine ones the
/// detail. Every block also sees the covariates, over the lookback and the horizon, at its resolution.
/// </summary>
internal sealed class NHitsModel : WindowModel
{
    private const int MostSteps = 1_000_000;

    private static readonly Setting<IReadOnlyList<int>> Pooling = Setting.Wholes(
        "pooling",
        [8, 4, 1],
        minimum: 1,
        MostSteps,
        "For each block, the steps of the lookback that are max-pooled into one input."
    );

    private static readonly Setting<IReadOnlyList<int>> Downsampling = Setting.Wholes(
        "downsampling",
        [24, 12, 1],
        minimum: 1,
        MostSteps,
        "For each block, the steps of the horizon for each knot of its forecast."
    );

    /// <summary>The authors' recipe: 1,000 steps at a constant rate on the absolute error, without clipping.</summary>
    public static readonly ModelKind Kind = ModelKind.Window(
        "nhits",
        revision: 1,
        builder => new NHitsModel(builder),
        Pooling,
        Downsampling,
        SharedSettings.Layers.WithDefault(2),
        SharedSettings.LayerSize.WithDefault(512),
        SharedSettings.Dropout.WithDefault(0),
        SharedSettings.Loss.WithDefault(Loss.Mae),
        SharedSettings.Epochs.WithDefault(10),
        SharedSettings.StepsPerEpoch.WithDefault(100),
        SharedSettings.Patience.WithDefault(10),
        SharedSettings.WarmupEpochs.WithDefault(0),
        SharedSettings.Schedule.WithDefault(Schedule.Constant),
        SharedSettings.MaxGradientNorm.WithDefault(1e30)
    ) with
    {
        Mu = 5,
        SamplesOneChannel = true,
        Resolve = (settings, _) => Checked(settings),
    };

    private readonly int _lookback;
    private readonly int _horizon;
    private readonly int _covariates;
    private readonly List<Block> _blocks = [];

    private NHitsModel(ModelBuilder builder)
    {
        var settings = builder.Settings;
        _lookback = settings.Lookback;
        _horizon = settings.Horizon;
        _covariates = builder.Covariates;
        foreach (var (pooling, downsampling) in settings.Get(Pooling).Zip(settings.Get(Downsampling)))
        {
            string name = $"block.{_blocks.Count}";
            int inputs = (_lookback + pooling - 1) / pooling; // a short last group counts
            inputs += builder.Covariates * ((settings.WindowLength + pooling - 1) / pooling);
            int knots = Math.Max(1, _horizon / downsampling);
            var widths = Enumerable.Repeat(settings.LayerSize, settings.Layers);
            _blocks.Add(new(pooling, new(builder, name, inputs, widths, _lookback + knots, settings.Dropout), knots));
        }
    }

    public override Tensor Forward(WindowBatch batch)
    {
        // As in the authors' code, the lookback runs from its newest value back, and the forecast starts at that value.
        var residual = batch.Lookback.mT.reshape(-1, 1, _lookback).flip(2); // [windows · channels, 1, L]
        var forecast = residual.narrow(2, 0, 1);

        // What lies before a series' start stays 0 for every block.
        var mask = batch.Mask?.mT.flip(2);
        foreach (var block in _blocks)
        {
            var hidden = Pooled(residual, block.Pooling);
            if (_covariates > 0)
                hidden = cat([hidden, CovariatesFor(batch, block)], 2);

            // The first L outputs are the block's account of the lookback, and the rest are its knots.
            var outputs = block.Network.Forward(hidden);
            var knots = outputs.narrow(2, _lookback, block.Knots);
            var explained = outputs.narrow(2, 0, _lookback);
            residual -= mask is null ? explained : explained * mask;
            forecast += Stretched(knots);
        }
        return forecast.view(batch.Lookback.shape[0], -1, _horizon).mT;
    }

    /// <summary>[windows · channels, 1, covariates · pooled steps].</summary>
    private static Tensor CovariatesFor(WindowBatch batch, Block block) =>
        Pooled(batch.Covariates.mT, block.Pooling)
            .flatten(1)
            .repeat_interleave(batch.Lookback.shape[2], dim: 0)
            .unsqueeze(1);

    private static Tensor Pooled(Tensor steps, int width) =>
        width == 1 ? steps : nn.functional.max_pool1d(steps, Math.Min(width, steps.shape[2]), width, ceil_mode: true);

    private Tensor Stretched(Tensor knots)
    {
        if (knots.shape[2] == _horizon)
            return knots;
        return nn.functional.interpolate(knots, [_horizon], mode: InterpolationMode.Linear, align_corners: false);
    }

    private static TrialSettings Checked(TrialSettings settings)
    {
        int blocks = settings.Get(Pooling).Count;
        int rates = settings.Get(Downsampling).Count;
        if (blocks == rates)
            return settings;
        throw new InputException(
            $"pooling has {blocks} entries and downsampling has {rates}; each block needs one of both."
        )
        {
            Setting = settings.Given.ContainsKey(Pooling.Name) ? Pooling.Name : Downsampling.Name,
        };
    }

    private sealed record Block(int Pooling, Perceptron Network, int Knots);
}
