using DeepTime.Engine;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using Microsoft.ML.OnnxRuntime;

namespace DeepTime.Tests.Engine.Api;

public class ForecasterTests
{
    private static readonly Series Hours = GeneratedData.Seasons(600, 3);

    [Theory]
    [MemberData(nameof(Forms.All), MemberType = typeof(Forms))]
    public void An_exported_model_reproduces_its_trials_score_and_forecast(string variant)
    {
        var series = GeneratedData.Seasons(130, 2);
        var data = new PreparedData(series.ToDataset());
        var settings = Forms.Settings(variant).Resolve(data.Shape);
        var (result, stored) = Trainer.Run(data, settings);
        var trained = new TrainedModels(settings, [stored]);
        var model = Forecaster.FromBytes(Forecaster.From(trained, data, series.Names, "1 hour", result.Scores).ToBytes(), "model");

        var again = model.Evaluate(series);
        Cases.Close([result.Scores.TestMse, result.Scores.TestMae], [again.TestMse, again.TestMae], 1e-5);
        var sample = trained.Samples(data, 1)[0];
        Cases.Close(sample.Forecast, model.Predict(series.Take(sample.FirstRow + sample.Lookback)).Values.Channels[1], 1e-5);
    }

    [Theory]
    [InlineData("center=last")]
    [InlineData("model=linear;per_channel=true")]
    [InlineData("model=seasonal_naive")]
    public void Onnx_Runtime_gives_the_same_forecast(string variant)
    {
        var series = Hours with { Channels = [.. Hours.Channels.Select(values => values.Select(value => value + 1e9).ToArray())] };
        var model = Forecaster.Train(series, Forms.Settings(variant));
        int lookback = model.Settings.Lookback;
        int[] ends = [600, 431];
        double[] input =
        [
            .. from end in ends from row in Enumerable.Range(end - lookback, lookback) from channel in series.Channels select channel[row],
        ];

        using var session = new InferenceSession(model.ToOnnx());
        using var windows = OrtValue.CreateTensorValueFromMemory(input, [2, lookback, 3]);
        using var outputs = session.Run(new RunOptions(), ["lookback"], [windows], ["forecast"]);
        Assert.Equal([2, 8, 3], outputs[0].GetTensorTypeAndShape().Shape);
        Cases.Close(
            from end in ends
            let forecast = model.Predict(series.Take(end)).Values
            from step in Enumerable.Range(0, 8)
            from channel in forecast.Channels
            select channel[step] - 1e9,
            outputs[0].GetTensorDataAsSpan<double>().ToArray().Select(value => value - 1e9),
            1e-5
        );
    }

    [Fact]
    public void A_model_that_is_no_matrix_is_not_written_as_onnx() =>
        Assert.Contains(
            ".safetensors",
            Assert
                .Throws<InputException>(Forecaster.Train(GeneratedData.Seasons(130, 1), Forms.Settings("backbone=lstm")).ToOnnx)
                .Message
        );

    [Fact]
    public void An_ensemble_forecasts_the_mean_of_its_seeds()
    {
        var data = new PreparedData(Hours.ToDataset());
        var settings = Lab.Tiny.Resolve(data.Shape);
        byte[][] stored = [.. Enumerable.Range(0, 3).Select(seed => Trainer.Run(data, settings with { Seed = seed }).Model)];
        var ensemble = Pack(stored);
        var members = stored.Select(model => Pack(model)).ToList();

        Cases.Close(
            Enumerable.Range(0, 8).Select(step => members.Average(member => member.Predict(Hours).Values.Channels[0][step])),
            ensemble.Predict(Hours).Values.Channels[0],
            1e-6
        );
        Assert.Equal(ensemble.Scores.TestMse, ensemble.Evaluate(Hours).TestMse, 1e-5);
        Assert.True(ensemble.Scores.TestMse < members.Average(member => member.Scores.TestMse));

        Forecaster Pack(params byte[][] models) => Forecaster.From(new(settings, models), data, Hours.Names, null);
    }

    [Fact]
    public void Columns_are_matched_by_name_and_the_step_must_be_the_same()
    {
        var model = Forecaster.Train(Hours, Forms.Settings("model=linear;per_channel=true"));
        Assert.Equal(model.Predict(Hours).Values.Channels, model.Predict(Hours.Select(["load_3", "load_1", "load_2"])).Values.Channels);
        Assert.Equal("2024-01-26T00:00:00", model.Predict(Hours).Values.Time.Format(0));
        Assert.Contains("no column 'load_2'", Refusal(Hours.Select(["load_1", "load_3"])));
        Assert.Contains("looks back 24 rows; the series has 10", Refusal(Hours.Take(10)));
        Assert.Contains("steps of 1 hour", Refusal(Hours with { Time = Hours.Time with { Step = new(TimeSpan.FromDays(1)) } }));

        string Refusal(Series series) => Assert.Throws<InputException>(() => model.Predict(series)).Message;
    }

    [Fact]
    public void Intervals_cover_about_their_share_of_later_values()
    {
        var series = GeneratedData.Seasons(4000, 2);
        var model = Forecaster.Train(
            series,
            new()
            {
                Model = "linear",
                Horizon = 6,
                Lookback = 200,
                Center = Centering.Mean,
            }
        );
        Assert.InRange(Coverage(0.9), 0.86, 0.94);
        Assert.InRange(Coverage(0.55), 0.48, 0.62);

        double Coverage(double level) =>
            Enumerable
                .Range(3200, 790)
                .Average(end =>
                {
                    var forecast = model.Predict(series.Take(end), level);
                    return Enumerable
                            .Range(0, 6)
                            .Count(step =>
                                forecast.Lower.Channels[1][step] <= series.Channels[1][end + step]
                                && series.Channels[1][end + step] <= forecast.Upper.Channels[1][step]
                            ) / 6.0;
                });
    }

    [Fact]
    public void The_basis_fitted_to_a_whole_lookback_is_the_matrix_and_a_gap_moves_it_little()
    {
        var model = Forecaster.Train(Hours, Lab.Tiny with { Center = Centering.Mean, Epochs = 20, LayerSize = 32 });
        double[] whole = model.Predict(Hours).Values.Channels[0];
        double[] fitted = ((ClockExport)model.Exported).Bases[0].Fit([.. Hours.Channels[0][^24..].Select(value => model.Exported.Scaler.Standardise(0, value))]);
        Cases.Close(whole, fitted[24..].Select(value => model.Exported.Scaler.Restore(0, value)), 1e-5);

        double[] gapped = model.Predict(WithGaps(Hours, row => row is 585 or 586 or 593)).Values.Channels[0];
        Assert.NotEqual(whole, gapped);
        Cases.Close(whole, gapped, 0.05);
    }

    [Fact]
    public void Imputing_follows_the_season_across_long_gaps_and_leaves_the_rest()
    {
        var series = GeneratedData.Seasons(1200, 2);
        var gapped = WithGaps(series, row => row % 170 is >= 100 and < 118 || row is 0 or 1199);
        var filled = Imputer.Fill(gapped);

        Assert.All(Enumerable.Range(0, 1200).Where(row => !double.IsNaN(gapped.Channels[0][row])), row =>
            Assert.Equal(series.Channels[0][row], filled.Channels[0][row])
        );
        Assert.True(Error(filled.Channels[0]) < Error(Imputer.Interpolate(gapped.Channels[0])) / 4);

        double Error(double[] values) => values.Zip(series.Channels[0], (a, b) => (a - b) * (a - b)).Sum();
    }

    [Fact]
    public void A_season_is_found_without_a_calendar() => Assert.Equal(24, Seasons.Of(Hours with { Time = null }));

    [Fact]
    public void A_smooth_season_is_found_under_noise_and_hardly_ever_in_a_random_walk()
    {
        int falseSeasons = 0;
        foreach (int seed in Enumerable.Range(0, 100))
        {
            var random = new Random(seed);
            int period = new[] { 4, 7, 12, 24, 52 }[seed % 5];
            double[] seasonal = [.. Enumerable.Range(0, 24 * period).Select(step => 0.02 * step + 4 * double.SinPi(2.0 * step / period) + 3 * random.NextDouble())];
            double level = 0;
            double[] walk = [.. seasonal.Select(_ => level += random.NextDouble() - 0.5)];
            Assert.Equal(period, Seasons.Of(new Series(["y"], [seasonal])));
            falseSeasons += Seasons.Of(new Series(["y"], [walk])) > 1 ? 1 : 0;
        }
        Assert.InRange(falseSeasons, 0, 3);
    }

    private static Series WithGaps(Series series, Func<int, bool> isGap) =>
        series with
        {
            Channels = [.. series.Channels.Select(values => values.Select((value, row) => isGap(row) ? double.NaN : value).ToArray())],
        };
}
