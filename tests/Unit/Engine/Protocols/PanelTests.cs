using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.TimeIndex;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine.Protocols;

public class PanelTests
{
    [Fact]
    public void Errors_are_scaled_by_each_series_naive_error_and_averaged_over_the_series()
    {
        // The first's naive error is 1 and it is missed by 1 and 2.
        // The second's is 100, and it is missed by 100 and in a gap.
        double[] first = [1, 2, 3, 4, 5, 6, 7];
        double[] second = [100, 200, 300, 400, 500, double.NaN, 400];
        var panel = new Panel([new("a", first), new("b", second)]);

        var scores = Forecaster.TrainOnPanel(panel, new() { Model = "repeat", Horizon = 2, Lookback = 1 }).Scores;

        Assert.Equal((1.5 + 1) / 2, scores.TestMase.Value, 1e-12);
        Assert.Equal(Math.Pow((Math.Sqrt(2.5) + 1) / 2, 2), scores.TestMse, 1e-12);
        Assert.Equal(((200.0 / 11 + 400.0 / 12) / 2 + 200.0 / 9) / 2, scores.TestSmape.Value, 1e-12);
    }

    [Fact]
    public void Libtorch_is_readied_for_a_users_local_model_and_not_for_a_built_in_one()
    {
        Assert.True(new PanelProtocol().MakesTensors(Drift.Kind));
        Assert.False(new PanelProtocol().MakesTensors(ModelCatalog.Named("theta")));
    }

    [Fact]
    public void A_tables_smape_is_in_the_datas_own_units()
    {
        double[] values = [.. Enumerable.Range(0, 20).Select(row => 10.0 + row)];
        var settings = new TrialSettings { Model = "repeat", Horizon = 1, Lookback = 1 };
        double expected = values[16..].Average(value => 200 / (2 * value - 1));

        var model = Forecaster.Train(new Series(["y"], [values]), settings);

        Assert.Equal(expected, model.Scores.TestSmape.Value, 1e-4);
    }

    [Theory]
    [InlineData("model=nhits;pooling=[1];downsampling=[1];layer_size=32;learning_rate=0.01;loss=mase")]
    [InlineData("fourier_features=64;layers=2;layer_size=16;learning_rate=0.01;dropout=0;loss=mase")]
    [InlineData("model=linear;center=mean")]
    public void A_pooled_model_learns_from_many_short_series_what_the_seasonal_naive_forecast_misses(string form)
    {
        const string Training = "horizon=4;lookback=12;epochs=6;warmup_epochs=0;steps_per_epoch=50;batch_size=64";
        var panel = GeneratedPanel.Of(120, shortest: 24);
        var naive = Forecaster.TrainOnPanel(panel, new() { Model = "seasonal_naive", Horizon = 4, Lookback = 1 });

        var pooled = Forecaster.TrainOnPanel(panel, CanonicalSettings.Parse($"{Training};{form}"));

        Assert.InRange(pooled.Scores.TestMase.Value, 0, 0.85 * naive.Scores.TestMase.Value);
    }

    [Fact]
    public void Deeptime_leaves_the_masked_points_out_of_its_fit()
    {
        var data = new PreparedData(GeneratedPanel.Of(3).ToDataset());
        var settings = (Lab.Tiny with { Center = Centering.Last }).Resolve(data.Shape);
        using var lab = new Lab();
        var context = new ModelContext(settings, data, lab.Plain);
        var network = new PanelNetwork(context, builder => new TimeIndexModel(builder));

        // Both have the same level, spread and filled values, and differ only in what was observed.
        double[] whole = [1, 2, 3, 4, 5];
        double[] gapped = [1, double.NaN, double.NaN, double.NaN, 5];

        double[][] forecasts = network.Forecast([new(whole, null), new(gapped, null)]);

        Assert.True(Math.Abs(forecasts[0][0] - forecasts[1][0]) > 1e-3);
    }

    [Fact]
    public void A_trial_comes_to_the_same_bits_with_all_some_or_none_of_its_parts()
    {
        var data = new PreparedData(GeneratedPanel.Of(40).ToDataset());
        var settings = Forms.Settings("model=theta;refit=true");
        byte[][] parts = [Part(settings, 0), Part(settings, 1), Part(settings, 2)];
        byte[] foreign = Part(settings with { Lookback = 5 }, 1);
        byte[] truncated = parts[2][..^1];
        string expected = Lab.Bits(Trainer.Run(data, settings));

        var all = RunWith(parts);
        var some = RunWith([parts[0], foreign, truncated]);
        var none = RunWith([]);

        Assert.Equal(expected, all.Bits);
        Assert.Equal(expected, some.Bits);
        Assert.Equal(expected, none.Bits);
        Assert.True(all.Heartbeats < 10);
        Assert.True(all.Heartbeats < some.Heartbeats);
        Assert.True(some.Heartbeats < none.Heartbeats);

        byte[] Part(TrialSettings trial, int index) =>
            Trainer.RunPart(data, trial, new(index, 3), new(), default).Model;

        (string Bits, int Heartbeats) RunWith(byte[][] given)
        {
            int beats = 0;
            var outcome = Trainer.Run(data, settings, new() { Parts = given, Heartbeat = () => beats++ });
            return (Lab.Bits(outcome), beats);
        }
    }

    [Fact]
    public void Intervals_cover_their_share_of_series_of_every_size()
    {
        var panel = GeneratedPanel.Of(600);
        var history = GeneratedPanel.Without(panel, 4);
        var model = Forecaster.TrainOnPanel(history, new() { Model = "theta", Horizon = 4, Lookback = 60 });

        var forecast = model.PredictEach(history, new() { Interval = 0.8 });

        foreach (var ofOneSize in Enumerable.Range(0, 600).GroupBy(index => index % 5))
        {
            double coverage = ofOneSize.SelectMany(IsCovered).Average(covered => covered ? 1.0 : 0);
            Assert.InRange(coverage, 0.72, 0.88);
        }

        IEnumerable<bool> IsCovered(int series)
        {
            var actual = panel.Series[series].Values[^4..];
            var lower = forecast.Lower.Series[series].Values;
            var upper = forecast.Upper.Series[series].Values;
            return actual.Select((value, step) => value >= lower[step] && value <= upper[step]);
        }
    }

    [Fact]
    public void Together_a_series_that_ended_a_little_earlier_is_carried_on_and_one_that_ended_long_ago_is_blank()
    {
        double[] line = [.. Enumerable.Range(0, 30).Select(row => 100.0 - 3 * row)];
        var panel = new Panel([new("whole", line), new("behind", line[..26]), new("gone", line[..25])]);
        var settings = CanonicalSettings.Parse("model=drift;horizon=4;lookback=8;refit=true");
        var model = Forecaster.TrainOnPanel(panel, settings);

        var forecast = model.PredictTogether(panel).Values;

        Cases.Close([10, 7, 4, 1, 10, 7, 4, 1], forecast.Channels.Take(2).SelectMany(steps => steps), 1e-9);
        Assert.All(forecast.Channels[2], value => Assert.Equal(double.NaN, value));
    }

    [Theory]
    [InlineData("batch_size=all", "batch_size must be a number")]
    [InlineData("adaptation=maml", "adaptation must be ridge")]
    [InlineData("holdout=9", "at most the horizon, 8")]
    [InlineData("origins=6", "needs 58 rows in a series; the series has 44")]
    public void Settings_that_do_not_suit_a_panel_are_refused(string form, string cause)
    {
        var panel = GeneratedPanel.Of(3);

        var refusal = Assert.Throws<InputException>(() => Forecaster.TrainOnPanel(panel, Forms.Settings(form)));

        Assert.Contains(cause, refusal.Message);
    }

    [Fact]
    public void On_a_table_the_settings_of_a_panel_change_nothing()
    {
        var shape = Lab.Seasons().Shape;
        var plain = Forms.Settings("seed=0").Resolve(shape);

        var resolved = Forms.Settings("origins=3;refit=true;holdout=2;recent=9").Resolve(shape);

        Assert.Equal(plain, resolved);
    }

    [Fact]
    public void On_a_table_the_loss_of_a_panel_is_refused()
    {
        var shape = Lab.Seasons().Shape;

        var refusal = Assert.Throws<InputException>(() => Forms.Settings("loss=mase").Resolve(shape));

        Assert.Contains("needs a panel", refusal.Message);
    }
}
