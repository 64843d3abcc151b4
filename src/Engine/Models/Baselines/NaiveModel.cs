using DeepTime.Engine.Costs;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Models.Local;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Baselines;

/// <summary>Repeats the last season, which is its whole lookback. <c>repeat</c> is the season of one step.</summary>
internal sealed class NaiveModel(ModelContext context) : Model, IForecaster
{
    private static readonly PanelForm Locally = new(context => new PanelLocal(context, settings => new LastSeason(
        settings.Lookback
    )))
    {
        IsMatrix = true,
    };

    public static readonly ModelKind Repeat = new("repeat", revision: 1, [])
    {
        Resolve = (settings, _) => settings with { Lookback = 1 },
        Create = context => new NaiveModel(context),
        OnPanel = Locally,
        IgnoresCovariates = true,
        Estimate = Estimate,
    };

    public static readonly ModelKind Seasonal = new("seasonal_naive", revision: 1, [SharedSettings.Season])
    {
        Resolve = (settings, _) => settings with { Lookback = settings.Season },
        Create = context => new NaiveModel(context),
        OnPanel = Locally,
        IgnoresCovariates = true,
        Estimate = Estimate,
    };

    public int WindowsAtOnce => context.WindowsPerChunk();

    public override IForecaster CreateForecaster() => this;

    public override IEnumerable<Tensor> Matrices() =>
        [nn.functional.one_hot(Sources(), context.Settings.Lookback).Wide()];

    public void Predict(Matrix lookbacks, int[] starts, Matrix forecasts) =>
        forecasts.CopyFrom(lookbacks.AsTensor().index_select(1, Sources()));

    /// <summary>For each step of the horizon, the step of the lookback that it repeats.</summary>
    private Tensor Sources() =>
        arange(context.Settings.Horizon, device: context.Kernels.Device).remainder(context.Settings.Lookback);

    private static Cost Estimate(Workload work) =>
        new(
            0,
            Machine.Elementwise(
                4.0 * work.Channels * work.N * (work.Windows.Validation.Count + work.Windows.Test.Count)
            ),
            work.BaseBytes
        );

    /// <summary>The same for one series of a panel. One that is shorter than a season repeats its last value.</summary>
    private sealed class LastSeason(int season) : SeriesModel
    {
        private double[] _repeated = [];

        public override void Fit(ReadOnlySpan<double> history) =>
            _repeated = history.Length >= season ? history[^season..].ToArray() : [history[^1]];

        public override double[] Forecast(int horizon) =>
            [.. Enumerable.Range(0, horizon).Select(step => _repeated[step % _repeated.Length])];
    }
}
