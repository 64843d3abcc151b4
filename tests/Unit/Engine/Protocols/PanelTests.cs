using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.TimeIndex;
using DeepTime.Engine.Models.TimeIndex.Fast;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using Microsoft.ML.OnnxRuntime;

namespace DeepTime.Tests.Engine.Protocols;

public class PanelTests
{
    [Fact]
    public void Errors_are_scaled_by_each_series_naive_error_and_averaged_over_the_series()
    {
        // The first's naive error is 1 and it is missed by 1 and 2. The second's is 100, and it is missed by 100 and in a gap.
        var panel = new Panel([new("a", [1, 2, 3, 4, 5, 6, 7]), new("b", [100, 200, 300, 400, 500, double.NaN, 400])]);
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
        var model = Forecaster.Train(new Series(["y"], [values]), new() { Model = "repeat", Horizon = 1, Lookback = 1 });
        Assert.Equal(values[16..].Average(value => 200 / (2 * value - 1)), model.Scores.TestSmape.Value, 1e-4);
    }

    [Theory]
    [InlineData("model=nhits;pooling=[1];downsampling=[1];layer_size=32;learning_rate=0.01;loss=mase")]
    [InlineData("fourier_features=64;layers=2;layer_size=16;learning_rate=0.01;dropout=0;loss=mase")]
    [InlineData("model=linear;center=mean")]
    public void A_pooled_model_learns_from_many_short_series_what_the_seasonal_naive_forecast_misses(string form)
    {
        var panel = GeneratedPanel.Of(120, shortest: 24);
        var naive = Forecaster.TrainOnPanel(panel, new() { Model = "seasonal_naive", Horizon = 4, Lookback = 1 });
        var settings = CanonicalSettings.Parse($"horizon=4;lookback=12;epochs=6;warmup_epochs=0;steps_per_epoch=50;batch_size=64;{form}");
        Assert.InRange(Forecaster.TrainOnPanel(panel, settings).Scores.TestMase.Value, 0, 0.85 * naive.Scores.TestMase.Value);
    }

    [Fact]
    public void Deeptime_leaves_the_masked_points_out_of_its_fit()
    {
        var data = new PreparedData(GeneratedPanel.Of(3).ToDataset());
        var settings = (Lab.Tiny with { Center = Centering.Last }).Resolve(data.Shape);
        using var lab = new Lab();
        var network = new PanelNetwork(new ModelContext(settings, data, lab.Plain), builder => new TimeIndexModel(builder));

        // Both have the same level, spread and filled values, and differ only in what was observed.
        double[][] forecasts = network.Forecast([new(new double[] { 1, 2, 3, 4, 5 }, null), new(new[] { 1, double.NaN, double.NaN, double.NaN, 5 }, null)]);
        Assert.True(Math.Abs(forecasts[0][0] - forecasts[1][0]) > 1e-3);
    }

    [Theory]
    [InlineData(6, 9)]
    [InlineData(20, 5)]
    public void The_masked_fast_path_has_the_plain_forms_forecast_and_gradient(int lookback, int features)
    {
        using var lab = new Lab();
        using var scope = TorchSharp.torch.NewDisposeScope();
        var leaf = Lab.Random(lookback + 4, features, seed: 1).AsTensor().clone().requires_grad_();
        var (z, penalty) = (leaf.narrow(0, 0, lookback + 3), leaf[lookback + 3, 0].square() + 0.1);
        var y = Lab.Random(7, lookback, seed: 2).AsTensor();
        var mask = Lab.Random(7, lookback, seed: 3).AsTensor().gt(-0.3).to_type(y.dtype);

        var fast = MaskedRidge.Forecast(z, y, mask, penalty);
        var weights = RidgeRegressor.Fit(z.narrow(0, 0, lookback) * mask.unsqueeze(2), y.unsqueeze(2), penalty);
        var plain = weights.squeeze(2).mm(z.narrow(0, lookback, 3).t());
        Cases.Close(Numbers(plain), Numbers(fast), 1e-4);
        Cases.Close(Numbers(Gradient(plain)), Numbers(Gradient(fast)), 1e-3);

        TorchSharp.torch.Tensor Gradient(TorchSharp.torch.Tensor forecast) => SafeCalls.Gradient(forecast.square().sum(), leaf, differentiable: true);

        static IEnumerable<double> Numbers(TorchSharp.torch.Tensor values) => values.detach().Floats().ToArray().Select(value => (double)value);
    }

    [Fact]
    public void A_trial_comes_to_the_same_bits_with_all_some_or_none_of_its_parts()
    {
        var data = new PreparedData(GeneratedPanel.Of(40).ToDataset());
        var settings = Forms.Settings("model=theta;refit=true");
        var parts = Enumerable.Range(0, 3).Select(index => Trainer.RunPart(data, settings, new(index, 3), new(), default).Model).ToList();
        var foreign = Trainer.RunPart(data, settings with { Lookback = 5 }, new(1, 3), new(), default).Model;

        List<int> fits = [];
        foreach (byte[][] given in new byte[][][] { [.. parts], [parts[0], foreign, parts[2][..^1]], [] })
        {
            int beats = 0;
            Assert.Equal(Lab.Bits(Trainer.Run(data, settings)), Lab.Bits(Trainer.Run(data, settings, new() { Parts = given, Heartbeat = () => beats++ })));
            fits.Add(beats);
        }
        Assert.True(fits[0] < 10 && fits[0] < fits[1] && fits[1] < fits[2]);
    }

    [Theory]
    [InlineData("model=linear")]
    [InlineData("model=linear;center=last")]
    [InlineData("model=seasonal_naive")]
    [InlineData("model=deeptime")]
    public void A_matrix_model_of_a_panel_gives_its_own_forecasts_in_onnx_runtime(string form)
    {
        var panel = GeneratedPanel.Of(3);
        var model = Forecaster.TrainOnPanel(panel, Forms.Settings(form));
        int lookback = model.Settings.Lookback;
        double[] input = [.. from back in Enumerable.Range(1, lookback).Reverse() from series in panel.Series select series.Values[^back]];

        using var session = new InferenceSession(model.ToOnnx());
        using var windows = OrtValue.CreateTensorValueFromMemory(input, [1, lookback, 3]);
        using var outputs = session.Run(new RunOptions(), ["lookback"], [windows], ["forecast"]);
        var forecast = model.PredictEach(panel, new() { AllowNegative = true }).Values;
        var expected = from step in Enumerable.Range(0, 8) from series in forecast.Series select series.Values[step];
        Cases.Close(expected, outputs[0].GetTensorDataAsSpan<double>().ToArray(), 1e-4);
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
            var steps = ofOneSize.SelectMany(index => panel.Series[index].Values[^4..].Zip(forecast.Lower.Series[index].Values, forecast.Upper.Series[index].Values));
            Assert.InRange(steps.Average(step => step.First >= step.Second && step.First <= step.Third ? 1.0 : 0), 0.72, 0.88);
        }
    }

    [Fact]
    public void Together_a_series_that_ended_a_little_earlier_is_carried_on_and_one_that_ended_long_ago_is_blank()
    {
        double[] line = [.. Enumerable.Range(0, 30).Select(row => 100.0 - 3 * row)];
        var panel = new Panel([new("whole", line), new("behind", line[..26]), new("gone", line[..25])]);
        var model = Forecaster.TrainOnPanel(panel, CanonicalSettings.Parse("model=drift;horizon=4;lookback=8;refit=true"));
        var forecast = model.PredictTogether(panel).Values;
        Cases.Close([10, 7, 4, 1, 10, 7, 4, 1], forecast.Channels.Take(2).SelectMany(steps => steps), 1e-9);
        Assert.All(forecast.Channels[2], value => Assert.Equal(double.NaN, value));
    }

    [Theory]
    [InlineData("model=linear;lookback=20;center=mean", "model=linear;lookback=9;per_channel=true", true)]
    [InlineData("model=seasonal_naive", "lookback=16;layers=1;layer_size=8;fourier_features=32;epochs=2", true)]
    [InlineData("model=theta;lookback=30", "lookback=16;layers=1;layer_size=8;fourier_features=32;epochs=1;datetime_features=true", false)]
    public void On_a_table_a_combination_scores_and_forecasts_the_mean_of_its_models(string one, string other, bool isMatrix)
    {
        var series = DeepTime.Engine.Catalogue.GeneratedData.Seasons(130, 2);
        var data = new PreparedData(series.ToDataset(new(100, 122, 130)));
        var members = new[] { one, other }
            .Select(form => CanonicalSettings.Parse($"horizon=8;lookback=1;{form}").Resolve(data.Shape))
            .Select(settings => new TrainedModels(settings, [Trainer.Run(data, settings).Model]))
            .ToList();
        var combined = Export(TrainedModels.Combine(members));
        double[] mean = [.. Forecast(Export(members[0])).Zip(Forecast(Export(members[1])), (first, second) => (first + second) / 2)];

        Assert.Equal(isMatrix, combined.IsMatrix);
        Cases.Close(mean, Forecast(combined), 1e-5);
        var errors = mean.Select((value, index) => (value - series.Channels[index / 8][122 + index % 8]) / data.Scaler.Scale[index / 8]);
        Cases.Close([errors.Average(error => error * error)], [combined.Scores.TestMse], 1e-3);

        Forecaster Export(TrainedModels models) => Forecaster.FromBytes(Forecaster.From(models, data, series.Names, null).ToBytes(), "The export");

        IEnumerable<double> Forecast(Forecaster model) => model.Predict(series.Take(122)).Values.Channels.SelectMany(steps => steps);
    }

    [Theory]
    [InlineData("batch_size=all", "batch_size must be a number")]
    [InlineData("adaptation=maml", "adaptation must be ridge")]
    [InlineData("holdout=9", "at most the horizon, 8")]
    [InlineData("origins=6", "needs 58 rows in a series; the series has 44")]
    public void Settings_that_do_not_suit_a_panel_are_refused(string form, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Forecaster.TrainOnPanel(GeneratedPanel.Of(3), Forms.Settings(form))).Message);

    [Fact]
    public void On_a_table_the_settings_of_a_panel_change_nothing_and_its_loss_is_refused()
    {
        var shape = Lab.Seasons().Shape;
        Assert.Equal(Forms.Settings("seed=0").Resolve(shape), Forms.Settings("origins=3;refit=true;holdout=2;recent=9").Resolve(shape));
        Assert.Contains("needs a panel", Assert.Throws<InputException>(() => Forms.Settings("loss=mase").Resolve(shape)).Message);
    }
}
