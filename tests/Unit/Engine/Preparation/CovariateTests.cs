using CsCheck;
using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Effects;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Models.TimeIndex.Fast;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using static DeepTime.Tests.Support.GeneratedSales;
using static TorchSharp.torch;

namespace DeepTime.Tests.Engine.Preparation;

public sealed class CovariateTests
{
    public static TheoryData<string> Models { get; } =
    [
        "layers=2;layer_size=16;fourier_features=32;epochs=6;warmup_epochs=0;batch_size=32;learning_rate=0.01;center=mean",
        "model=linear;center=mean;ridge_alpha=0.01",
        "model=linear;center=mean;ridge_alpha=0.01;per_channel=true",
        "model=nhits;layer_size=32;epochs=3;steps_per_epoch=60;batch_size=32;pooling=[2, 1];downsampling=[2, 1];learning_rate=0.003;center=mean",
        "model=arima;eval_stride=20",
        "model=theta",
    ];

    [Fact]
    public void The_shared_solve_equals_one_plain_ridge_solve_on_the_widened_basis()
    {
        using var lab = new Lab();
        Gen.Select(Gen.Int[2, 30], Gen.Int[1, 9], Gen.Int[2, 20], Gen.Int[1, 4], Gen.Int[1, 3], Gen.Int[0, 999]).Each(40, sizes =>
        {
            var (lookback, horizon, features, count, channels, seed) = sizes;
            const int Windows = 3;
            Tensor Draw(int index, params long[] shape) => Lab.Random(1, (int)shape.Aggregate((a, b) => a * b), 5 * seed + index).AsTensor().Wide().view(shape).requires_grad_();
            var z = Draw(0, lookback + horizon, features);
            var y = Draw(1, Windows, lookback, channels);
            var covariates = Draw(2, Windows, lookback + horizon, count);
            var logs = Draw(3, 1 + count);
            var (penalty, own) = (logs[0].exp(), logs.narrow(0, 1, count).exp());

            var wide = cat([z.expand(Windows, -1, -1), covariates], 2);
            var past = wide.narrow(1, 0, lookback);
            var system = past.mT.bmm(past) + cat([penalty.expand(features), own]).diag();
            var plain = wide.narrow(1, lookback, horizon).bmm(Cholesky.Solve(system, past.mT.bmm(y)));
            var shared = CovariateRidge.Forecast(z, y, covariates, penalty, own);

            Cases.Close(Numbers(plain), Numbers(shared), 1e-9);
            foreach (var input in new[] { z, logs })
                Cases.Close(Numbers(Slope(plain, input)), Numbers(Slope(shared, input)), 1e-7, "gradients");
        });

        static Tensor Slope(Tensor output, Tensor input) => SafeCalls.Gradient(output.square().sum(), input, differentiable: true);

        static double[] Numbers(Tensor tensor) => tensor.detach().contiguous().Span<double>().ToArray();
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void An_export_follows_the_planned_promotions_on_a_table_and_on_a_panel(string text)
    {
        var table = WithPromotions(rows: 300, ahead: 7, channels: 2);
        var model = Forecaster.FromBytes(Forecaster.Train(table, Settings(text)).ToBytes(), "model");
        Cases.Close(Expected(table, 7), model.Predict(table).Values.Channels[1], 0.15);
        Assert.Equal(model.Scores.TestMse, model.Evaluate(table).TestMse, 1e-5);
        Assert.True(model.Scores.TestMse < 0.4 * Forecaster.Train(table with { Covariates = null }, Settings(text)).Scores.TestMse);

        var pooled = Forecaster.FromBytes(Forecaster.TrainOnPanel(Panel.Of(table), Settings(text)).ToBytes(), "model");
        var unseen = WithPromotions(rows: 100, ahead: 7, seed: 7);
        Cases.Close(Expected(unseen, 7), pooled.PredictEach(Panel.Of(unseen)).Values.Series[0].Values, 0.15);

        foreach (var each in new[] { model, pooled })
        {
            var lacking = WithPromotions(rows: 300, ahead: 4, channels: 2);
            Assert.Contains("'promo' has no value for 3 steps from 2024-10-31 to 2024-11-02", Assert.Throws<InputException>(() => each.Predict(lacking)).Message);
            Assert.Contains("needs the covariate 'promo'", Assert.Throws<InputException>(() => each.Predict(table with { Covariates = null })).Message);
        }
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void A_horizons_values_never_change_its_forecast(string text)
    {
        var table = WithPromotions(rows: 120, ahead: 0);
        var changed = table with { Channels = [[.. table.Channels[0].Select((value, row) => row < 113 ? value : 9 * value - 50)]] };
        var split = new Split(90, 113, 120);
        Assert.Equal(TestForecast(table.ToDataset(split)), TestForecast(changed.ToDataset(split)));
        Assert.Equal(TestForecast(Panel.Of(table).ToDataset()), TestForecast(Panel.Of(changed).ToDataset()));

        double[] TestForecast(Dataset dataset)
        {
            var data = new PreparedData(dataset);
            return new TrainedModels(Settings(text), [Trainer.Run(data, Settings(text)).Model]).Samples(data, 1)[0].Forecast;
        }
    }

    /// <summary>The effect changes its sign every 150 rows, so only a model that takes it with each window can follow it.</summary>
    [Theory]
    [InlineData("layers=2;layer_size=16;fourier_features=32;epochs=4;warmup_epochs=0;batch_size=32;learning_rate=0.01;center=mean")]
    [InlineData("model=arima;eval_stride=10")]
    public void A_lookback_corrects_the_effect_that_the_whole_history_shows(string text)
    {
        var table = WithPromotions(rows: 750, ahead: 0);
        double[] promo = table.Covariates.Values[0];
        table = table with { Channels = [Noisy(promo.Select((flag, row) => 100 + (row / 150 % 2 == 0 ? 60 : -60) * flag))] };
        var split = new Split(600, 650, 750);
        double without = Forecaster.Train(table with { Covariates = null }, Settings(text), split).Scores.TestMse;
        Assert.InRange(Forecaster.Train(table, Settings(text), split).Scores.TestMse, 0, 0.3 * without);
    }

    /// <summary>The effect comes a day late, so the whole history's fit misses it.</summary>
    [Theory]
    [InlineData("model=linear;center=mean")]
    [InlineData("model=nhits;layer_size=32;epochs=4;steps_per_epoch=100;batch_size=32;pooling=[1];downsampling=[1];learning_rate=0.005;center=mean")]
    public void A_model_of_the_whole_window_learns_a_late_effect(string text)
    {
        var table = WithPromotions(rows: 1500, ahead: 0);
        table = table with { Channels = [Noisy(table.Covariates.Values[0].Prepend(0).SkipLast(1).Select(flag => 100 + 60 * flag))] };
        Assert.InRange(Forecaster.Train(table, Settings(text)).Scores.TestMse, 0, 0.3);
        Assert.InRange(Forecaster.TrainOnPanel(Panel.Of(table), Settings(text + ";origins=10")).Scores.ValidationMse, 0, 0.3);
    }

    [Theory]
    [InlineData(false, 80)]
    [InlineData(true, 0.8)]
    public void An_effect_is_found_in_its_own_form_and_an_idle_covariate_has_none(bool isRelative, double change)
    {
        var table = WithPromotions(rows: 400, ahead: 0);
        double[] promo = table.Covariates.Values[0];
        var values = table.Time.Times.Select((day, row) => Usual(day) * (1 + row / 400.0) * (isRelative ? 1 + change * promo[row] : 1) + (isRelative ? 0 : change * promo[row]));
        table = table with { Channels = [Noisy(values)], Covariates = new(["promo", "idle"], [promo, Noisy(promo.Select(_ => 50.0), seed: 9)]) };
        var effects = CovariateEffect.Of(Panel.Of(table));
        Assert.Equal(isRelative, effects[0].IsRelative);
        Assert.Equal(1, effects[0].Change / change, 0.04);
        Assert.Equal((0, 0), (effects[1].Change, effects[1].Series));
    }

    [Fact]
    public void Days_that_stand_out_every_year_are_found_by_their_rule_and_none_in_noise()
    {
        DateTime[] days = [.. Days(1460, new(2020, 1, 1))];
        string[] easters = ["2020-04-12", "2021-04-04", "2022-04-17", "2023-04-09"];
        double Factor(DateTime day) =>
            day is { Month: 12, Day: 24 } or { Month: 11, Day: >= 23 and <= 29, DayOfWeek: DayOfWeek.Friday } or { Month: 5, Day: >= 8 and <= 14, DayOfWeek: 0 } ? 2 : easters.Contains($"{day:yyyy-MM-dd}") ? 0.2 : day == days[200] ? 5 : 1;
        Assert.Equal(["24 December", "Black Friday", "Easter", "the Sunday from 8 May"], Peaks(Factor).Order(StringComparer.Ordinal));
        Assert.Empty(Peaks(_ => 1));

        IEnumerable<string> Peaks(Func<DateTime, double> factor)
        {
            var series = new PanelSeries("y", Noisy(days.Select(day => Usual(day) * factor(day))), new("date", TimeStyle.Date, new(TimeSpan.FromDays(1)), days));
            return YearlyPeaks.Find(new([series]), each => each.Values.Length).Select(peak => peak.Name);
        }
    }

    [Fact]
    public void Covariates_are_stored_with_a_dataset_and_are_part_of_its_id_only_if_it_has_some()
    {
        var table = WithPromotions(rows: 60, ahead: 7, channels: 3);
        foreach (var make in new Func<Series, Dataset>[] { series => series.ToDataset(), series => Panel.Of(series).ToDataset() })
        {
            var dataset = make(table);
            var stored = Dataset.FromBytes(dataset.ToBytes(), "data");
            Assert.Equal((dataset.Id, dataset.Shape), (stored.Id, stored.Shape));
            Assert.Equal(table.Covariates.Values, stored.CovariatesOf(2));
            Assert.NotEqual(dataset.Id, make(table with { Covariates = null }).Id);
            Assert.Equal(make(table with { Covariates = Covariates.None }).Id, make(table with { Covariates = null }).Id);
        }
    }

    private static TrialSettings Settings(string text) => CanonicalSettings.Parse($"horizon=7;lookback=28;{text}");
}
