using DeepTime.Engine;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine.Api;

public class ForecasterTests
{
    private static readonly Series Hours = GeneratedData.Seasons(600, 3);

    private static readonly Lazy<Forecaster> PerChannel =
        new(() => Forecaster.Train(Hours, Forms.Settings("model=linear;per_channel=true")));

    private static readonly Lazy<Forecaster> WithBasis =
        new(() => Forecaster.Train(Hours, Lab.Tiny with { Center = Centering.Mean, Epochs = 20, LayerSize = 32 }));

    [Theory]
    [MemberData(nameof(Forms.All), MemberType = typeof(Forms))]
    public void An_exported_model_reproduces_its_trials_score_and_forecast(string variant)
    {
        var series = GeneratedData.Seasons(130, 2);
        var data = new PreparedData(series.ToDataset());
        var settings = Forms.Settings(variant).Resolve(data.Shape);
        var (result, stored) = Trainer.Run(data, settings);
        var trained = new TrainedModels(settings, [stored]);
        var sample = trained.Samples(data, 1)[0];
        byte[] export = Forecaster.From(trained, data, series.Names, "1 hour", result.Scores).ToBytes();

        var model = Forecaster.FromBytes(export, "model");
        var scores = model.Evaluate(series);
        var forecast = model.Predict(series.Take(sample.FirstRow + sample.Lookback));

        Cases.Close([result.Scores.TestMse, result.Scores.TestMae], [scores.TestMse, scores.TestMae], 1e-5);
        Cases.Close(sample.Forecast, forecast.Values.Channels[1], 1e-5);
    }

    [Fact]
    public void An_ensemble_forecasts_the_mean_of_its_seeds()
    {
        var data = new PreparedData(Hours.ToDataset());
        var settings = Lab.Tiny.Resolve(data.Shape);
        var outcomes = Enumerable.Range(0, 3).Select(seed => Trainer.Run(data, settings with { Seed = seed }));
        byte[][] stored = [.. outcomes.Select(outcome => outcome.Model)];
        var members = stored.Select(model => Pack(model)).ToList();
        var forecasts = members.ConvertAll(member => member.Predict(Hours).Values.Channels[0]);
        var mean = Enumerable.Range(0, 8).Select(step => forecasts.Average(forecast => forecast[step]));

        var ensemble = Pack(stored);

        Cases.Close(mean, ensemble.Predict(Hours).Values.Channels[0], 1e-6);
        Assert.Equal(ensemble.Scores.TestMse, ensemble.Evaluate(Hours).TestMse, 1e-5);
        Assert.True(ensemble.Scores.TestMse < members.Average(member => member.Scores.TestMse));

        Forecaster Pack(params byte[][] models) => Forecaster.From(new(settings, models), data, Hours.Names, null);
    }

    [Fact]
    public void Columns_are_matched_by_name()
    {
        var model = PerChannel.Value;
        var reordered = Hours.Select(["load_3", "load_1", "load_2"]);

        var forecast = model.Predict(reordered);

        Assert.Equal(model.Predict(Hours).Values.Channels, forecast.Values.Channels);
    }

    [Fact]
    public void A_forecast_starts_one_step_after_its_history()
    {
        var forecast = PerChannel.Value.Predict(Hours);

        Assert.Equal("2024-01-26T00:00:00", forecast.Values.Time.Format(0));
    }

    [Fact]
    public void A_history_that_lacks_a_column_is_refused()
    {
        var lacking = Hours.Select(["load_1", "load_3"]);

        var refusal = Assert.Throws<InputException>(() => PerChannel.Value.Predict(lacking));

        Assert.Contains("no column 'load_2'", refusal.Message);
    }

    [Fact]
    public void A_history_shorter_than_the_lookback_is_refused()
    {
        var tenRows = Hours.Take(10);

        var refusal = Assert.Throws<InputException>(() => PerChannel.Value.Predict(tenRows));

        Assert.Contains("looks back 24 rows; the series has 10", refusal.Message);
    }

    [Fact]
    public void A_history_with_another_step_is_refused()
    {
        var daily = Hours with { Time = Hours.Time with { Step = new(TimeSpan.FromDays(1)) } };

        var refusal = Assert.Throws<InputException>(() => PerChannel.Value.Predict(daily));

        Assert.Contains("steps of 1 hour", refusal.Message);
    }

    [Fact]
    public void Intervals_cover_about_their_share_of_later_values()
    {
        var series = GeneratedData.Seasons(4000, 2);
        var settings = new TrialSettings { Model = "linear", Horizon = 6, Lookback = 200, Center = Centering.Mean };
        var model = Forecaster.Train(series, settings);

        double wide = Enumerable.Range(3200, 790).Average(end => ShareCovered(end, 0.9));
        double narrow = Enumerable.Range(3200, 790).Average(end => ShareCovered(end, 0.55));

        Assert.InRange(wide, 0.86, 0.94);
        Assert.InRange(narrow, 0.48, 0.62);

        double ShareCovered(int end, double level)
        {
            var forecast = model.Predict(series.Take(end), level);
            double[] lower = forecast.Lower.Channels[1];
            double[] upper = forecast.Upper.Channels[1];
            double[] actual = series.Channels[1][end..(end + 6)];
            int covered = Enumerable.Range(0, 6).Count(at => lower[at] <= actual[at] && actual[at] <= upper[at]);
            return covered / 6.0;
        }
    }

    [Fact]
    public void The_basis_fitted_to_a_whole_lookback_is_the_matrix()
    {
        var model = WithBasis.Value;
        var scaler = model.Exported.Scaler;
        var basis = ((ClockExport)model.Exported).Bases[0];
        double[] lookback = [.. Hours.Channels[0][^24..].Select(value => scaler.Standardise(0, value))];

        double[] fitted = basis.Fit(lookback);

        var forecast = fitted[24..].Select(value => scaler.Restore(0, value));
        Cases.Close(model.Predict(Hours).Values.Channels[0], forecast, 1e-5);
    }

    [Fact]
    public void A_gap_in_the_lookback_moves_the_forecast_little()
    {
        var model = WithBasis.Value;
        var history = WithGaps(Hours, row => row is 585 or 586 or 593);

        double[] whole = model.Predict(Hours).Values.Channels[0];
        double[] gapped = model.Predict(history).Values.Channels[0];

        Assert.NotEqual(whole, gapped);
        Cases.Close(whole, gapped, 0.05);
    }

    [Fact]
    public void Imputing_follows_the_season_across_long_gaps_and_leaves_the_rest()
    {
        var series = GeneratedData.Seasons(1200, 2);
        var gapped = WithGaps(series, row => row % 170 is >= 100 and < 118 || row is 0 or 1199);
        var observedRows = Enumerable.Range(0, 1200).Where(row => !double.IsNaN(gapped.Channels[0][row]));
        double[] interpolated = Imputer.Interpolate(gapped.Channels[0]);

        double[] filled = Imputer.Fill(gapped).Channels[0];

        Assert.All(observedRows, row => Assert.Equal(series.Channels[0][row], filled[row]));
        Assert.True(Error(filled) < Error(interpolated) / 4);

        double Error(double[] values) => values.Zip(series.Channels[0], (a, b) => (a - b) * (a - b)).Sum();
    }

    private static Series WithGaps(Series series, Func<int, bool> isGap)
    {
        return series with { Channels = [.. series.Channels.Select(Blanked)] };

        double[] Blanked(double[] values) => [.. values.Select((value, row) => isGap(row) ? double.NaN : value)];
    }
}
