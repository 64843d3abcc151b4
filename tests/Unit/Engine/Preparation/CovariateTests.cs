using System.Collections.Concurrent;
using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Effects;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using static DeepTime.Tests.Support.GeneratedSales;

namespace DeepTime.Tests.Engine.Preparation;

public sealed class CovariateTests
{
    private const string SmallDeepTime =
        "layers=2;layer_size=16;fourier_features=32;warmup_epochs=0;batch_size=32;learning_rate=0.01;center=mean";

    private const string SmallNHits = "model=nhits;layer_size=32;batch_size=32;center=mean";

    private static readonly Series Promoted = WithPromotions(rows: 300, ahead: 7, channels: 2);

    // Exports trained on Promoted, by their settings, so that each is trained once.
    private static readonly ConcurrentDictionary<string, Forecaster> TableExports = new();
    private static readonly ConcurrentDictionary<string, Forecaster> PooledExports = new();

    public static TheoryData<string> Models { get; } =
    [
        SmallDeepTime + ";epochs=6",
        "model=linear;center=mean;ridge_alpha=0.01",
        "model=linear;center=mean;ridge_alpha=0.01;per_channel=true",
        SmallNHits + ";epochs=3;steps_per_epoch=60;pooling=[2, 1];downsampling=[2, 1];learning_rate=0.003",
        "model=arima;eval_stride=20",
        "model=theta",
    ];

    [Theory]
    [MemberData(nameof(Models))]
    public void An_export_of_a_table_follows_the_planned_promotions(string text)
    {
        var model = TableExport(text);

        var forecast = model.Predict(Promoted);

        Cases.Close(Expected(Promoted, 7), forecast.Values.Channels[1], 0.15);
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void An_export_of_a_table_reproduces_its_score(string text)
    {
        var model = TableExport(text);

        var scores = model.Evaluate(Promoted);

        Assert.Equal(model.Scores.TestMse, scores.TestMse, 1e-5);
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void Knowing_the_promotions_removes_most_of_the_error(string text)
    {
        var unaware = Forecaster.Train(Promoted with { Covariates = null }, Settings(text));

        var aware = TableExport(text);

        Assert.True(aware.Scores.TestMse < 0.4 * unaware.Scores.TestMse);
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void An_export_of_a_panel_follows_the_planned_promotions_of_an_unseen_series(string text)
    {
        var unseen = WithPromotions(rows: 100, ahead: 7, seed: 7);

        var forecast = PooledExport(text).PredictEach(Panel.Of(unseen));

        Cases.Close(Expected(unseen, 7), forecast.Values.Series[0].Values, 0.15);
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void A_covariate_that_ends_within_the_horizon_is_refused(string text)
    {
        var lacking = WithPromotions(rows: 300, ahead: 4, channels: 2);
        foreach (var model in new[] { TableExport(text), PooledExport(text) })
        {
            var refusal = Assert.Throws<InputException>(() => model.Predict(lacking));

            Assert.Contains("'promo' has no value for 3 steps from 2024-10-31 to 2024-11-02", refusal.Message);
        }
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void A_history_without_the_covariate_is_refused(string text)
    {
        var plain = Promoted with { Covariates = null };
        foreach (var model in new[] { TableExport(text), PooledExport(text) })
        {
            var refusal = Assert.Throws<InputException>(() => model.Predict(plain));

            Assert.Contains("needs the covariate 'promo'", refusal.Message);
        }
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void A_horizons_values_never_change_its_forecast(string text)
    {
        var table = WithPromotions(rows: 120, ahead: 0);
        double[] otherHorizon = [.. table.Channels[0].Select((value, row) => row < 113 ? value : 9 * value - 50)];
        var changed = table with { Channels = [otherHorizon] };
        var split = new Split(90, 113, 120);

        double[] ofTable = TestForecast(table.ToDataset(split));
        double[] ofChangedTable = TestForecast(changed.ToDataset(split));
        double[] ofPanel = TestForecast(Panel.Of(table).ToDataset());
        double[] ofChangedPanel = TestForecast(Panel.Of(changed).ToDataset());

        Assert.Equal(ofTable, ofChangedTable);
        Assert.Equal(ofPanel, ofChangedPanel);

        double[] TestForecast(Dataset dataset)
        {
            var data = new PreparedData(dataset);
            var outcome = Trainer.Run(data, Settings(text));
            var trained = new TrainedModels(Settings(text), [outcome.Model]);
            return trained.Samples(data, 1)[0].Forecast;
        }
    }

    /// <summary>
    /// The effect changes its sign every 150 rows, so only a model that takes it with each window can follow it.
    /// </summary>
    [Theory]
    [InlineData(SmallDeepTime + ";epochs=4")]
    [InlineData("model=arima;eval_stride=10")]
    public void A_lookback_corrects_the_effect_that_the_whole_history_shows(string text)
    {
        var table = WithPromotions(rows: 750, ahead: 0);
        double[] promo = table.Covariates.Values[0];
        var sales = promo.Select((flag, row) => 100 + (row / 150 % 2 == 0 ? 60 : -60) * flag);
        table = table with { Channels = [Noisy(sales)] };
        var split = new Split(600, 650, 750);

        var unaware = Forecaster.Train(table with { Covariates = null }, Settings(text), split);
        var aware = Forecaster.Train(table, Settings(text), split);

        Assert.InRange(aware.Scores.TestMse, 0, 0.3 * unaware.Scores.TestMse);
    }

    /// <summary>The effect comes a day late, so the whole history's fit misses it.</summary>
    [Theory]
    [InlineData("model=linear;center=mean")]
    [InlineData(SmallNHits + ";epochs=4;steps_per_epoch=100;pooling=[1];downsampling=[1];learning_rate=0.005")]
    public void A_model_of_the_whole_window_learns_a_late_effect(string text)
    {
        var table = WithPromotions(rows: 1500, ahead: 0);
        var dayBefore = table.Covariates.Values[0].Prepend(0).SkipLast(1);
        table = table with { Channels = [Noisy(dayBefore.Select(flag => 100 + 60 * flag))] };

        var onTable = Forecaster.Train(table, Settings(text));
        var onPanel = Forecaster.TrainOnPanel(Panel.Of(table), Settings(text + ";origins=10"));

        Assert.InRange(onTable.Scores.TestMse, 0, 0.3);
        Assert.InRange(onPanel.Scores.ValidationMse, 0, 0.3);
    }

    [Theory]
    [InlineData(false, 80)]
    [InlineData(true, 0.8)]
    public void An_effect_is_found_in_its_own_form_and_an_idle_covariate_has_none(bool isRelative, double change)
    {
        var table = WithPromotions(rows: 400, ahead: 0);
        double[] promo = table.Covariates.Values[0];
        double[] idle = Noisy(promo.Select(_ => 50.0), seed: 9);
        double[] sales = Noisy(table.Time.Times.Select(SalesOn));
        table = table with { Channels = [sales], Covariates = new(["promo", "idle"], [promo, idle]) };

        var effects = CovariateEffect.Of(Panel.Of(table));

        Assert.Equal(isRelative, effects[0].IsRelative);
        Assert.Equal(1, effects[0].Change / change, 0.04);
        Assert.Equal((0, 0), (effects[1].Change, effects[1].Series));

        double SalesOn(DateTime day, int row)
        {
            double usual = Usual(day) * (1 + row / 400.0);
            double effect = change * promo[row];
            return isRelative ? usual * (1 + effect) : usual + effect;
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Covariates_are_stored_with_a_dataset(bool asPanel)
    {
        var table = WithPromotions(rows: 60, ahead: 7, channels: 3);
        var dataset = DatasetOf(table, asPanel);

        var stored = Dataset.FromBytes(dataset.ToBytes(), "data");

        Assert.Equal((dataset.Id, dataset.Shape), (stored.Id, stored.Shape));
        Assert.Equal(table.Covariates.Values, stored.CovariatesOf(2));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Covariates_are_part_of_a_datasets_id_only_if_it_has_some(bool asPanel)
    {
        var table = WithPromotions(rows: 60, ahead: 7, channels: 3);

        var withSome = DatasetOf(table, asPanel);
        var withNone = DatasetOf(table with { Covariates = Covariates.None }, asPanel);
        var without = DatasetOf(table with { Covariates = null }, asPanel);

        Assert.NotEqual(withSome.Id, without.Id);
        Assert.Equal(withNone.Id, without.Id);
    }

    private static Dataset DatasetOf(Series series, bool asPanel) =>
        asPanel ? Panel.Of(series).ToDataset() : series.ToDataset();

    private static Forecaster TableExport(string text) =>
        TableExports.GetOrAdd(text, key => Reloaded(Forecaster.Train(Promoted, Settings(key))));

    private static Forecaster PooledExport(string text) =>
        PooledExports.GetOrAdd(text, key => Reloaded(Forecaster.TrainOnPanel(Panel.Of(Promoted), Settings(key))));

    private static Forecaster Reloaded(Forecaster model) => Forecaster.FromBytes(model.ToBytes(), "model");

    private static TrialSettings Settings(string text) => CanonicalSettings.Parse($"horizon=7;lookback=28;{text}");
}
