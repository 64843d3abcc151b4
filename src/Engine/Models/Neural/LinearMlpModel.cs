using DeepTime.Engine.Models.Neural.Shared;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Models.Windows.Layers;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural;

/// <summary>
/// A linear map from a channel's lookback to its horizon, plus a perceptron for what that cannot give. It is meant for
/// normalised windows and the absolute error, which are its defaults.
/// </summary>
internal sealed class LinearMlpModel(ModelBuilder builder) : WindowModel
{
    public static readonly ModelKind Kind = ModelKind.Window(
        "linear_mlp",
        revision: 1,
        model => new LinearMlpModel(model),
        SharedSettings.Layers.WithDefault(2),
        SharedSettings.LayerSize,
        SharedSettings.Dropout,
        SharedSettings.Normalize.WithDefault(true),
        SharedSettings.Loss.WithDefault(Loss.Mae),
        SharedSettings.BatchSize.WithDefault(32),
        SharedSettings.WarmupEpochs.WithDefault(0),
        SharedSettings.Patience.WithDefault(50)
    ) with
    {
        Mu = 4,
    };

    private readonly Linear _linear = builder.Linear("linear", builder.Settings.Lookback, builder.Settings.Horizon);

    private readonly Perceptron _perceptron = new(
        builder,
        "mlp",
        builder.Settings.Lookback,
        Enumerable.Repeat(builder.Settings.LayerSize, builder.Settings.Layers),
        builder.Settings.Horizon,
        builder.Settings.Dropout
    );

    public override Tensor Forward(WindowBatch batch)
    {
        var lookbacks = batch.Lookback.ChannelsApart();
        return (_linear.Forward(lookbacks) + _perceptron.Forward(lookbacks)).ChannelsTogether(batch);
    }
}
