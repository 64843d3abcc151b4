using DeepTime.Engine.Costs;
using DeepTime.Engine.Models.Local;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Baselines;

/// <summary>Repeats the last season, which is its whole lookback. <c>repeat</c> is the season of one step.</summary>
internal sealed class NaiveModel(ModelContext context) : IClockModel, IForecaster
{
    public static readonly ModelKind Repeat = KindOf("repeat", _ => 1);

    public static readonly ModelKind Seasonal = KindOf(
        "seasonal_naive",
        settings => settings.Season,
        SharedSettings.Season
    );

    public int WindowsAtOnce => context.WindowsPerChunk();

    public IForecaster CreateForecaster() => this;

    public IEnumerable<Tensor> Matrices() =>
        [nn.functional.one_hot(Sources(), context.Settings.Lookback).Wide()];

    public void Predict(Matrix lookbacks, int[] starts, Matrix forecasts) =>
        forecasts.CopyFrom(lookbacks.AsTensor().index_select(1, Sources()));

    private static ModelKind KindOf(string name, Func<TrialSettings, int> seasonOf, params Setting[] taken) =>
        new(name, revision: 1, new SeriesForm(settings => new LastSeason(settings.Lookback)), taken)
        {
            Resolve = (settings, _) => settings with { Lookback = seasonOf(settings) },
            OnSharedClock = context => new NaiveModel(context),
            IsLinear = true,
            IgnoresCovariates = true,
            Estimate = Estimate,
        };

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

    /// <summary>The same for one series by itself. One that is shorter than a season repeats its last value.</summary>
    private sealed class LastSeason(int season) : SeriesModel
    {
        private double[] _repeated = [];

        public override void Fit(ReadOnlySpan<double> history) =>
            _repeated = history.Length >= season ? history[^season..].ToArray() : [history[^1]];

        public override double[] Forecast(int horizon) =>
            [.. Enumerable.Range(0, horizon).Select(step => _repeated[step % _repeated.Length])];
    }
}
