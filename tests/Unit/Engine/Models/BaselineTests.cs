using CsCheck;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using static TorchSharp.torch;

namespace DeepTime.Tests.Engine.Models;

public class BaselineTests
{
    private static double[] Gapped => [1, 3, 1, 3, 1, double.NaN, 5, double.NaN, 7, 10];

    [Theory]
    [InlineData("ILI", 24, 170, 6.21332, 1.62223, 1.42735, 0.32400, 2.33039, 0.99042)]
    [InlineData("Exchange", 96, 1422, 0.08113, 0.19636, 0.08759, 0.13413, 0.08605, 0.20498)]
    [InlineData("ETTm2", 96, 11425, 0.26646, 0.32776, 0.22766, 0.11659, 0.16677, 0.25392)]
    [InlineData("Weather", 96, 10444, 0.25913, 0.25422, 0.00124, 0.44077, 0.17701, 0.22626)]
    public void Repeat_and_linear_give_the_known_figures(
        string name,
        int horizon,
        int windows,
        double repeatMse,
        double repeatMae,
        double univariateMse,
        double linearValidation,
        double linearMse,
        double linearMae
    )
    {
        const double HalfDigit = 6e-6;
        var benchmark = Repo.NeedBenchmark(name);
        var file = Repo.Benchmarks.Read(benchmark);
        var data = new PreparedData(file.Series.ToDataset(benchmark.Split));
        var target = new PreparedData(file.Series.Select(["OT"]).ToDataset(benchmark.Split));
        var settings = new TrialSettings { Model = "repeat", Horizon = horizon, Lookback = 3 * horizon };
        var linearSettings = settings with { Model = "linear", Center = Centering.Mean, RidgeAlpha = 0.1 };

        var repeat = Trainer.Run(data, settings).Result.Scores;
        var univariate = Trainer.Run(target, settings).Result.Scores;
        var linear = Trainer.Run(data, linearSettings).Result.Scores;

        Assert.Equal(benchmark.Shape, data.Shape);
        Assert.Empty(file.Notes);
        Assert.Equal((windows, windows), (repeat.TestWindows, linear.TestWindows));
        Assert.Equal(
            [repeatMse, repeatMae, univariateMse, linearValidation, linearMse, linearMae],
            [repeat.TestMse, repeat.TestMae, univariate.TestMse, linear.ValidationMse, linear.TestMse, linear.TestMae],
            (expected, actual) => Math.Abs(expected - actual) <= HalfDigit
        );
    }

    [Fact]
    public void Linear_equals_a_direct_least_squares_solve() =>
        Gen.Select(
                Gen.Int[1, 12],
                Gen.Int[1, 40],
                Gen.Int[1, 4],
                Gen.Enum<Centering>(),
                Gen.OneOf(1e-3, 0.1, 5),
                Gen.Bool,
                Gen.OneOf(1, 0.5)
            )
            .Each(30, test =>
            {
                var (horizon, lookback, channels, center, alpha, perChannel, fraction) = test;
                using var lab = new Lab();
                var settings = new TrialSettings
                {
                    Model = "linear",
                    Horizon = horizon,
                    Lookback = lookback,
                    Center = center,
                    RidgeAlpha = alpha,
                    PerChannel = perChannel,
                    TrainFraction = fraction,
                };
                var (context, model) = lab.Create(settings, Lab.Seasons(200, channels));
                var expected = Enumerable
                    .Range(0, channels)
                    .SelectMany(channel => DirectForecast(context, settings, channel, start: 140));

                double[] forecast = Lab.Predict(context, model.CreateForecaster(), 140);

                Cases.Close(expected, forecast, 1e-4);
            });

    [Fact]
    public void Seasonal_naive_takes_its_season_from_the_step_and_is_exact_on_a_cycle()
    {
        DateTime[] days = [.. Enumerable.Range(0, 140).Select(day => new DateTime(2024, 1, 1).AddDays(day))];
        double[] weekly = [.. days.Select(day => Math.Pow((int)day.DayOfWeek, 2))];
        var data = new PreparedData(new Dataset([weekly], days, Split.ByShare(140)));
        var settings = new TrialSettings { Model = "seasonal_naive", Horizon = 10, Lookback = 10 };

        var ownSeason = Trainer.Run(data, settings).Result.Scores;
        var wrongSeason = Trainer.Run(data, settings with { Season = 5 }).Result.Scores;

        Assert.Equal(0, ownSeason.TestMse);
        Assert.True(wrongSeason.TestMse > 1);
    }

    [Fact]
    public void Gaps_are_filled_from_before()
    {
        var data = Prepare([Gapped]);

        Assert.Equal([-1, 1, -1, 1, -1, -1, 3, 3, 5, 8], data.Values.Flat);
    }

    [Fact]
    public void Gaps_are_never_scored()
    {
        // Of the three test targets one is a gap. The others miss by 2 and 3.
        // The series moves by 2 a step in training.
        var expected = new Scores(ValidationMse: 10, TestMse: 6.5, TestMae: 2.5, TestMase: 1.25, TestWindows: 3);

        var scores = RepeatScores([Gapped]);

        Assert.Equal(expected, scores);
        Assert.Equal(100 * (2.0 / 12 + 3.0 / 17), scores.TestSmape.Value, 1e-4);
    }

    [Fact]
    public void A_channel_that_starts_after_the_training_part_changes_no_score()
    {
        double[] late = [.. Gapped.Select((_, row) => row < 6 ? double.NaN : 50_000.0 * row)];

        var scores = RepeatScores([Gapped, late]);

        Assert.Equal(RepeatScores([Gapped]), scores);
    }

    private static PreparedData Prepare(double[][] channels) => new(new Dataset(channels, null, new(4, 7, 10)));

    private static Scores RepeatScores(double[][] channels)
    {
        var settings = new TrialSettings { Model = "repeat", Horizon = 1, Lookback = 1 };
        return Trainer.Run(Prepare(channels), settings).Result.Scores;
    }

    /// <summary>Ridge as plain least squares, with √α I under the windows.</summary>
    private static double[] DirectForecast(ModelContext context, TrialSettings settings, int channel, int start)
    {
        int lookback = settings.Lookback;
        int length = lookback + settings.Horizon;
        var values = context.Data.Values.Flat.ToTensor(context.Data.Shape.Channels, context.Data.Rows).Wide();
        var windows = values.unfold(1, length, 1); // [channels, windows, length]
        var level = settings.Center switch
        {
            Centering.Mean => windows.narrow(2, 0, lookback).mean([2], keepdim: true),
            Centering.Last => windows.narrow(2, lookback - 1, 1),
            _ => windows.narrow(2, 0, 1) * 0,
        };
        var centred = windows - level;

        var fitted = settings.PerChannel ? centred.narrow(0, channel, 1) : centred;
        var train = context.Windows.Train;
        var rows = fitted.narrow(1, train.First, train.Count).reshape(-1, length);
        var penalty = Math.Sqrt(settings.RidgeAlpha) * eye(lookback, length, ScalarType.Float64);
        var system = cat([rows / Math.Sqrt(rows.shape[0]), penalty]);
        var map = linalg.pinv(system.narrow(1, 0, lookback)).mm(system.narrow(1, lookback, settings.Horizon));

        var forecast = centred[channel, start].narrow(0, 0, lookback).matmul(map) + level[channel, start];
        return forecast.Span<double>().ToArray();
    }
}
