using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using TorchSharp;

namespace DeepTime.Tests.Engine.Models;

/// <summary>What holds for every registered model, the sample's too. GpuTests holds the same ones to a GPU.</summary>
public class ModelContractTests
{
    /// <summary>Far more than any form has steps and chunks, so a trial that cannot advance fails its test.</summary>
    private const int MostAttempts = 200;

    public static TheoryData<string> All => Forms.All;

    [Theory]
    [MemberData(nameof(All))]
    public void A_trial_that_is_cut_off_again_and_again_ends_with_the_same_bits(string form)
    {
        var data = Lab.Seasons(130);
        var settings = Forms.Settings(form);
        var whole = Trainer.Run(data, settings);

        byte[] checkpoint = null;
        for (int attempts = 1; attempts <= MostAttempts; attempts++)
        {
            // The first report is that of resuming, so each attempt gets one step or chunk further.
            using var stop = new CancellationTokenSource();
            int reports = 0;
            int allowedReports = attempts < 12 ? 1 : 9;
            var options = new TrialOptions
            {
                Checkpoints = checkpoint is null ? [] : [checkpoint],
                SaveCheckpoint = saved => checkpoint = saved.Bytes,
                Report = _ =>
                {
                    reports++;
                    if (reports > allowedReports)
                        stop.Cancel();
                },
            };
            var resumed = Trainer.Run(data, settings, options, stop.Token);
            if (resumed is not { Result: not null })
                continue;

            Assert.True(attempts > 2);
            Assert.Equal(Lab.Bits(whole), Lab.Bits(resumed));
            return;
        }
        Assert.Fail($"The trial had not ended after {MostAttempts} attempts.");
    }

    [Theory]
    [MemberData(nameof(All))]
    public void Cancelling_even_within_a_step_stops_at_once_and_loses_no_bit(string form)
    {
        var data = Lab.Seasons(130);
        var settings = Forms.Settings(form);
        int allBeats = 0;
        var whole = Trainer.Run(data, settings, new() { Heartbeat = () => allBeats++ });

        // A core that is lent from now on must change neither the beats nor the result.
        using var core = SpareCores.Lend();
        foreach (int cancelAt in new[] { 2, allBeats / 3 + 1, allBeats / 2 + 1, allBeats - 1 }.Distinct())
        {
            using var stop = new CancellationTokenSource();
            int beats = 0;
            List<byte[]> saved = [];
            var options = new TrialOptions
            {
                SaveCheckpoint = checkpoint => saved.Insert(0, checkpoint.Bytes),
                Heartbeat = () =>
                {
                    beats++;
                    if (beats == cancelAt)
                        stop.Cancel();
                },
            };

            var cancelled = Trainer.Run(data, settings, options, stop.Token);
            Assert.Null(cancelled.Result);
            Assert.Equal(cancelAt, beats);

            var resumed = Trainer.Run(data, settings, new() { Checkpoints = saved });
            Assert.Equal(Lab.Bits(whole), Lab.Bits(resumed));
        }
    }

    [Theory]
    [MemberData(nameof(All))]
    public void An_export_reloads_with_its_scores_and_forecasts_what_it_was_scored_on(string form)
    {
        // With a test part of one horizon, the one test window's error can be had from a forecast too.
        var series = GeneratedData.Seasons(130, 2);
        var split = new Split(100, 122, 130);
        var trained = Forecaster.Train(series, Forms.Settings(form), split);

        var reloaded = Forecaster.FromBytes(trained.ToBytes(), "The export");
        Assert.Equal(trained.Settings, reloaded.Settings);
        Assert.Equal(trained.Scores, reloaded.Scores);

        var evaluated = reloaded.Evaluate(series, split);
        Cases.Close([trained.Scores.TestMse], [evaluated.TestMse], 1e-3);

        var history = series.Take(122);
        var forecast = reloaded.Predict(history, interval: 0.8);
        Assert.Equal(trained.Predict(history).Values.Channels, forecast.Values.Channels);
        Assert.True(forecast.Lower.Channels[0][0] < forecast.Upper.Channels[0][0]);

        var errors = forecast.Values.Channels.SelectMany((steps, channel) => ScaledErrors(steps, channel));
        double mse = errors.Average(error => error * error);
        Cases.Close([trained.Scores.TestMse], [mse], 1e-3);

        IEnumerable<double> ScaledErrors(double[] steps, int channel)
        {
            double[] actual = series.Channels[channel];
            double scale = reloaded.Exported.Scaler.Scale[channel];
            return steps.Select((value, step) => (value - actual[122 + step]) / scale);
        }
    }

    [Theory]
    [MemberData(nameof(All))]
    public void Changing_the_values_that_it_is_scored_on_changes_neither_the_model_nor_its_forecast(string form)
    {
        const int TestStart = 122;
        var series = GeneratedData.Seasons(130, 2);
        var changed = series with { Channels = [.. series.Channels.Select(WithOtherTestValues)] };

        var plain = Run(series);
        var other = Run(changed);

        Assert.Equal(plain.Outcome.Model, other.Outcome.Model);
        Assert.Equal(plain.Outcome.Result.Epochs, other.Outcome.Result.Epochs);
        Assert.Equal(plain.Outcome.Result.Scores.ValidationMse, other.Outcome.Result.Scores.ValidationMse);
        Assert.Equal(plain.Forecast, other.Forecast);
        Assert.NotEqual(plain.Outcome.Result.Scores.TestMse, other.Outcome.Result.Scores.TestMse);

        static double[] WithOtherTestValues(double[] values) =>
            [.. values.Select((value, row) => row >= TestStart ? -3 * value : value)];

        (TrialOutcome Outcome, double[] Forecast) Run(Series source)
        {
            var data = new PreparedData(source.ToDataset(new(100, TestStart, 130)));
            var settings = Forms.Settings(form);
            var outcome = Trainer.Run(data, settings);
            var models = new TrainedModels(settings, [outcome.Model]);
            var sample = models.Samples(data, 1)[0];
            Assert.Equal(TestStart, sample.FirstRow + sample.Lookback);
            return (outcome, sample.Forecast);
        }
    }

    [Theory]
    [MemberData(nameof(All))]
    public void A_channel_that_starts_after_the_training_part_changes_nothing_about_the_others(string form)
    {
        var first = Train(factor: 1);
        var second = Train(factor: -50);

        Assert.Equal(first.Model.Scores, second.Model.Scores);
        Assert.Equal(first.Model.ToBytes(), second.Model.ToBytes());
        Assert.Equal(first.Forecast[0], second.Forecast[0]);
        Assert.All(second.Forecast[1], value => Assert.True(double.IsFinite(value)));

        (Forecaster Model, IReadOnlyList<double[]> Forecast) Train(double factor)
        {
            var series = GeneratedData.Seasons(130, 2);
            var late = series.Channels[1].Select((value, row) => row < 110 ? double.NaN : factor * value * (row % 3));
            series = series with { Channels = [series.Channels[0], late.ToArray()] };
            var model = Forecaster.Train(series, Forms.Settings(form));
            return (model, model.Predict(series).Values.Channels);
        }
    }

    [Theory]
    [MemberData(nameof(All))]
    public void It_takes_gaps_has_an_estimate_and_leaves_no_tensor_behind(string form)
    {
        var series = GeneratedData.Seasons(130, 2);
        foreach (int row in new[] { 0, 1, 40, 41, 95, 110, 129 })
            series.Channels[row % 2][row] = double.NaN;
        var data = new PreparedData(series.ToDataset());
        var settings = Forms.Settings(form);
        var statistics = DisposeScopeManager.Statistics;
        long before = statistics.ThreadTotalLiveCount;

        var outcome = Trainer.Run(data, settings);
        Assert.InRange(outcome.Result.Scores.TestMse, 1e-3, 100);
        Assert.Equal(before, statistics.ThreadTotalLiveCount);

        var cost = Cost.Of(data.Shape, settings.Resolve(data.Shape));
        Assert.True(cost is { Seconds: > 0, Bytes: > 0 });
    }
}
