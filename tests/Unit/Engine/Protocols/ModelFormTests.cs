using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using static TorchSharp.torch;

namespace DeepTime.Tests.Engine.Protocols;

/// <summary>What each protocol does around a model, seen through models that can be worked out by hand.</summary>
public class ModelFormTests
{
    private const double Tolerance = 1e-4;
    private const int Lookback = 5;
    private const int Horizon = 3;

    private static readonly Split Split = new(40, 50, 60);
    private static readonly ModelSet Models = ModelSet.BuiltIn.With(Squarer.Kind).With(Drift.Kind);

    [Theory]
    [InlineData("none", false, false)]
    [InlineData("last", false, true)]
    [InlineData("mean", true, false)]
    public void On_a_clock_a_network_sees_centred_windows_and_its_loss_leaves_gaps_out(
        string center,
        bool normalize,
        bool hasGap
    )
    {
        // No lookback of a training window reaches the training part's last three rows.
        double[][] channels = Channels();
        if (hasGap)
            channels[0].AsSpan(37..40).Fill(double.NaN);
        string settings = $"model=squarer;epochs=1;batch_size=33;center={center}{(normalize ? ";normalize=true" : "")}";

        var result = Run(Clock(channels), settings).Result;

        var scaled = channels.Select(Standardised).ToArray();
        AssertClose(MeanSquare(scaled, Lookback, 40, Forecast), result.Epochs[0].TrainLoss);
        AssertClose(MeanSquare(scaled, 50, 60, Forecast), result.Scores.TestMse);

        double Forecast(double[] lookback, int step)
        {
            double level = center switch { "mean" => lookback.Average(), "last" => lookback[^1], _ => 0 };
            double spread = normalize ? Math.Sqrt(Variance(lookback) + 1e-5) : 1;
            return level + spread * Math.Pow((lookback[0] - level) / spread, 2);
        }
    }

    [Fact]
    public void On_a_clock_a_series_model_is_fitted_to_each_lookback_of_each_channel()
    {
        var scores = Run(Clock(Channels()), "model=drift").Result.Scores;

        var scaled = Channels().Select(Standardised).ToArray();
        AssertClose(MeanSquare(scaled, 40, 50, Forecast), scores.ValidationMse);
        AssertClose(MeanSquare(scaled, 50, 60, Forecast), scores.TestMse);

        static double Forecast(double[] lookback, int step) =>
            lookback[^1] + (step + 1) * (lookback[^1] - lookback[0]) / (Lookback - 1);
    }

    [Fact]
    public void Only_a_map_for_each_channel_learns_channels_that_follow_different_rules()
    {
        double[] periods = [0.3, 0.8, 1.3, 1.9, 2.6];
        var data = Clock([.. periods.Select(rate => Rows(row => Math.Sin(rate * row)))]);

        var apart = Run(data, "model=linear;ridge_alpha=1e-7;per_channel=true").Result.Scores;
        var shared = Run(data, "model=linear;ridge_alpha=1e-7").Result.Scores;

        Assert.InRange(apart.TestMse, 0, 1e-4);
        Assert.InRange(shared.TestMse, 0.1, 10);
    }

    [Theory]
    [InlineData("mean")]
    [InlineData("last")]
    public void A_centred_map_is_fitted_to_centred_windows_and_so_follows_a_moving_level(string center)
    {
        var data = Clock([Rows(row => Math.Sin(0.9 * row) + 0.3 * row)]);

        var scores = Run(data, $"model=linear;ridge_alpha=1e-9;center={center}").Result.Scores;

        Assert.InRange(scores.TestMse, 0, 1e-6);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void Moments_are_the_mean_products_over_the_windows_and_the_channels(int stride)
    {
        var windows = new WindowSet(2, 7, stride);
        var scaled = Channels().Select(Standardised).ToArray();

        using var moments = WindowMoments.Of(Clock(Channels()).Values, .., windows, length: 4, new(default, null));

        var products =
            from values in scaled
            from start in windows.Starts(0, 7)
            select values[start + 1] * values[start + 3];
        AssertClose(products.Average(), moments[3, 1].item<double>());
    }

    [Fact]
    public void A_channel_that_never_changes_is_left_out_of_the_MASE_under_both_protocols()
    {
        double[] changing = Channels()[0];
        double[] flatUntilTheTest = Rows(row => row < 57 ? 4 : 9);

        foreach (var dataOf in new Func<double[][], PreparedData>[] { Clock, Panel })
        {
            var alone = Run(dataOf([changing]), "model=repeat").Result.Scores;
            var beside = Run(dataOf([changing, flatUntilTheTest]), "model=repeat").Result.Scores;

            Assert.Equal(alone.TestMase, beside.TestMase);
        }
    }

    [Fact]
    public void On_a_panel_a_networks_loss_is_in_naive_errors_and_each_epoch_is_validated()
    {
        // The one training window looks back at 2, 4, 6, 8 and 10, and has 12 as its only target.
        var data = Panel([[.. Enumerable.Range(1, 12).Select(row => 2.0 * row)]]);
        double[] lookback = [2, 4, 6, 8, 10];
        double spread = new ScaledWindow(new(lookback, Times: null), Lookback, Centering.Last).Spread;

        var result = Run(data, "model=squarer;epochs=1;steps_per_epoch=1;batch_size=4;center=last;recent=1").Result;

        double forecast = 10 + spread * Math.Pow(8 / spread, 2);
        AssertClose(Math.Pow((forecast - 12) / 2, 2), result.Epochs[0].TrainLoss);
        Assert.Equal(result.Scores.ValidationMse, result.Epochs[0].ValidationMse);
    }

    [Fact]
    public void On_a_panel_a_combination_is_scored_on_the_mean_of_its_forecasts()
    {
        var data = Panel([Rows(row => 2 * row), Rows(row => 500 - 6 * row)]);
        var both = TrainedModels.Combine([Trained("model=repeat"), Trained("model=drift")]);

        var errors = both.Backtest(data);

        // The line is exact, so the mean is off by half of 1, 2 and 3 steps.
        Assert.Equal(1, errors.Mase.Value, Tolerance);
        Assert.Equal((2 + 6) / 2.0, errors.Mae, Tolerance);

        TrainedModels Trained(string model) => new(Settings(model).Resolve(data.Shape), [Run(data, model).Model]);
    }

    [Fact]
    public void On_a_panel_forecasting_a_zero_exactly_adds_nothing_to_the_sMAPE()
    {
        var data = Panel([Rows(row => row < 50 ? row % 3 : 0)]);

        var scores = Run(data, "model=repeat").Result.Scores;

        Assert.Equal(0, scores.TestSmape);
    }

    [Theory]
    [InlineData(8, false)]
    [InlineData(9, true)]
    [InlineData(11, true)]
    [InlineData(12, false)]
    public void A_young_series_repeats_its_season_from_three_repeats_until_it_has_two_seasons(int rows, bool does)
    {
        double[] history = Rows(row => 10 * (row % 6) * (row % 2))[..rows];

        Assert.Equal(does, SeasonalMeanModel.BeginsToRepeat(history, season: 6));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_promotions_effect_is_added_to_a_model_that_knows_nothing_of_it(bool isPanel)
    {
        var series = GeneratedSales.WithPromotions(rows: 300, ahead: 0);
        var without = series with { Covariates = null };

        double withEffects = Run(DataOf(series), "model=seasonal_mean;lookback=28").Result.Scores.TestMse;
        double plain = Run(DataOf(without), "model=seasonal_mean;lookback=28").Result.Scores.TestMse;

        Assert.InRange(withEffects / plain, 0, 0.5);

        PreparedData DataOf(Series all) =>
            isPanel
                ? new(new Panel([new("a", all.Channels[0], all.Time) { Covariates = all.Covariates }]).ToDataset())
                : new(all.ToDataset(Split.ByShare(all.Rows)));
    }

    private static void AssertClose(double expected, double actual) => Assert.Equal(1, actual / expected, Tolerance);

    private static double[] Rows(Func<int, double> valueAt) => [.. Enumerable.Range(0, 60).Select(valueAt)];

    private static double[][] Channels() => [Rows(row => 3 + row * row % 7), Rows(row => 40 + row - 4 * (row % 3))];

    private static PreparedData Clock(double[][] channels) => new(new Dataset(channels, times: null, Split));

    private static PreparedData Panel(double[][] series) =>
        new(new Panel([.. series.Select((values, index) => new PanelSeries($"{index}", values, null))]).ToDataset(1));

    private static TrialSettings Settings(string given) =>
        Models.ParseSettings($"horizon={Horizon};lookback={Lookback};{given}");

    private static TrialOutcome Run(PreparedData data, string settings) => Trainer.Run(data, Settings(settings));

    private static double Variance(double[] values) => values.Average(value => Math.Pow(value - values.Average(), 2));

    private static double[] Standardised(double[] values)
    {
        double[] training = [.. values[..Split.TrainEnd].Where(double.IsFinite)];
        return Array.ConvertAll(values, value => (value - training.Average()) / Math.Sqrt(Variance(training)));
    }

    /// <summary>Over the windows whose horizons lie between these rows, and their observed values.</summary>
    private static double MeanSquare(double[][] channels, int first, int end, Func<double[], int, double> forecast)
    {
        var errors =
            from values in channels
            from origin in Enumerable.Range(first, end - first - Horizon + 1)
            from step in Enumerable.Range(0, Horizon)
            where double.IsFinite(values[origin + step])
            select forecast(values[(origin - Lookback)..origin], step) - values[origin + step];
        return errors.Average(error => error * error);
    }

    /// <summary>Forecasts the square of the first value that it is shown. Its one weight has no effect.</summary>
    private sealed class Squarer(ModelBuilder builder) : WindowModel
    {
        private readonly Weights _idle = builder.Parameter("idle", [1], Initial.Constant(0));

        public static ModelKind Kind { get; } = ModelKind.Window("squarer", 1, model => new Squarer(model));

        public override Tensor Forward(WindowBatch batch) =>
            batch.Lookback.narrow(1, 0, 1).square().expand(-1, Horizon, -1) + 0 * _idle.Value;
    }
}
