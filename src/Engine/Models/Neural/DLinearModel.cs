using DeepTime.Engine.Models.Neural.Shared;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Models.Windows.Layers;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural;

/// <summary>
/// DLinear (Zeng, Chen, Zhang and Xu, AAAI 2023). The lookback is split into a moving average and the rest, and each
/// goes through a linear map along time that all channels share.
/// </summary>
internal sealed class DLinearModel(ModelBuilder builder) : WindowModel
{
    public static readonly ModelKind Kind = ModelKind.Window(
        "dlinear",
        revision: 1,
        model => new DLinearModel(model),
        [TransformerSettings.Kernel, .. TransformerSettings.Training(rate: 0.01)]
    ) with
    {
        Mu = 4,
    };

    private readonly int _kernel = builder.Settings.Get(TransformerSettings.Kernel);
    private readonly Linear _seasonal = builder.Linear("seasonal", builder.Settings.Lookback, builder.Settings.Horizon);
    private readonly Linear _trend = builder.Linear("trend", builder.Settings.Lookback, builder.Settings.Horizon);

    public override WindowCost Cost { get; } =
        new WindowCost(
            4.0 * builder.Settings.Lookback * builder.Settings.Horizon,
            12.0 * builder.Settings.WindowLength
        ).Times(builder.Channels) with
        {
            Calls = 40,
        };

    public override Tensor Forward(WindowBatch batch)
    {
        var (season, trend) = AlongTime.Split(batch.Lookback, _kernel);
        return (_seasonal.Forward(season.mT) + _trend.Forward(trend.mT)).mT;
    }
}
