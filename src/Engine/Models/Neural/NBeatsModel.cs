using DeepTime.Engine.Models.Neural.Shared;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural;

/// <summary>
/// Generic N-BEATS (Oreshkin, Carpov, Chapados and Bengio, ICLR 2020). Each channel is a sample of its own. Each block
/// of a long chain takes away the part of the lookback that it can explain, and adds its part to the forecast.
/// </summary>
internal sealed class NBeatsModel : WindowModel
{
    private static readonly Setting<int> Blocks = Setting.Whole("blocks", 30, 1, 1000, "Blocks in the chain.");

    /// <summary>The authors' recipe for M4's weekly and hourly series: 5,000 steps, without early stopping.</summary>
    public static readonly ModelKind Kind = ModelKind.Window(
        "nbeats",
        revision: 1,
        builder => new NBeatsModel(builder),
        Blocks,
        SharedSettings.Layers.WithDefault(4),
        SharedSettings.LayerSize.WithDefault(512),
        SharedSettings.Loss.WithDefault(Loss.Mae),
        SharedSettings.Epochs.WithDefault(50),
        SharedSettings.StepsPerEpoch.WithDefault(100),
        SharedSettings.Patience.WithDefault(50),
        SharedSettings.WarmupEpochs.WithDefault(0),
        SharedSettings.BatchSize.WithDefault(1024),
        SharedSettings.Schedule.WithDefault(Schedule.Thirds),
        SharedSettings.MaxGradientNorm.WithDefault(1)
    ) with
    {
        Mu = 4,
        SamplesOneChannel = true,
    };

    private readonly int _lookback;
    private readonly int _horizon;
    private readonly List<Perceptron> _blocks = [];

    private NBeatsModel(ModelBuilder builder)
    {
        var settings = builder.Settings;
        _lookback = settings.Lookback;
        _horizon = settings.Horizon;
        var widths = Enumerable.Repeat(settings.LayerSize, settings.Layers);
        for (int block = 0; block < settings.Get(Blocks); block++)
            _blocks.Add(new(builder, $"block.{block}", _lookback, widths, settings.WindowLength, dropout: 0));
    }

    public override Tensor Forward(WindowBatch batch)
    {
        // As in the authors' code, the lookback runs from its newest value back, and the forecast starts at that value.
        var residual = batch.Lookback.ChannelsApart().flip(1);
        var forecast = residual.narrow(1, 0, 1);

        // What lies before a series' start stays 0 for every block.
        var mask = batch.Mask?.ChannelsApart().flip(1);
        foreach (var block in _blocks)
        {
            var outputs = block.Forward(residual);
            var explained = outputs.narrow(1, 0, _lookback);
            residual -= mask is null ? explained : explained * mask;
            forecast += outputs.Last(_horizon);
        }
        return forecast.ChannelsTogether(batch);
    }
}
