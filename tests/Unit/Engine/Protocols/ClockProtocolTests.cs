using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Models;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine.Protocols;

/// <summary>The paper's protocol, held to windows and errors that are worked out here in plain arithmetic.</summary>
public class ClockProtocolTests
{
    private const double Tolerance = 1e-5;

    private static readonly DataShape Shape = new(Channels: 2, new(70, 80, 100));
    private static readonly TrialSettings Settings = new() { Horizon = 4, Lookback = 10 };
    private static readonly TrialSettings Repeat = new() { Model = "repeat", Horizon = 4, Lookback = 1 };

    [Fact]
    public void Scored_windows_take_their_lookback_from_before_their_part()
    {
        var windows = TrialWindows.Of(Shape, Settings);

        Assert.Equal(new(new(0, 57, 1), new(60, 7, 1), new(70, 17, 1)), windows);
    }

    [Fact]
    public void A_fraction_keeps_the_latest_windows_and_a_stride_thins_only_the_scored_ones()
    {
        var windows = TrialWindows.Of(Shape, Settings with { TrainFraction = 0.5, EvalStride = 4 });

        Assert.Equal(new(new(29, 28, 1), new(60, 2, 4), new(70, 5, 4)), windows);
    }

    [Fact]
    public void Each_task_is_one_window_that_ends_with_it()
    {
        var tasks = new DataShape(Channels: 1, new(60, 80, 120)) { TaskLength = 20 };

        var windows = TrialWindows.Of(tasks, Settings);

        Assert.Equal(new(new(6, 3, 20), new(66, 1, 20), new(86, 2, 20)), windows);
    }

    [Theory]
    [InlineData(14, 18, 22, 0, null)]
    [InlineData(13, 18, 22, 0, "14 training rows, 13")]
    [InlineData(14, 17, 22, 0, "4 validation rows, 3")]
    [InlineData(14, 18, 21, 0, "4 test rows, 3")]
    [InlineData(14, 28, 42, 14, null)]
    [InlineData(13, 26, 39, 13, "14 rows in a task, 13")]
    [InlineData(19, 39, 59, 20, "20 training rows, 19")]
    [InlineData(20, 39, 59, 20, "20 validation rows, 19")]
    public void One_row_too_few_is_a_shortfall(int trainEnd, int validationEnd, int testEnd, int task, string? lacks)
    {
        var shape = new DataShape(Channels: 1, new(trainEnd, validationEnd, testEnd)) { TaskLength = task };

        var lack = TrialWindows.Shortfall(shape, Settings);

        Assert.Equal(lacks, lack is null ? null : $"{lack.Needed} {lack.What}, {lack.Present}");
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(85)]
    public void Errors_are_means_over_the_observed_values_on_the_training_parts_scale(int gap)
    {
        double[][] channels = Channels(gap);
        var validation = ErrorsOfRepeat(channels, from: 70, to: 80);
        var test = ErrorsOfRepeat(channels, from: 80, to: 100);
        double mase = test.GroupBy(error => error.Channel)
            .Average(own => own.Average(error => error.Size) / MeanChange(channels[own.Key][..70]));

        var scores = Trainer.Run(DataOf(channels), Repeat).Result.Scores;

        Assert.Equal(17, scores.TestWindows);
        Assert.Equal(validation.Average(error => error.Scaled * error.Scaled), scores.ValidationMse, Tolerance);
        Assert.Equal(test.Average(error => error.Scaled * error.Scaled), scores.TestMse, Tolerance);
        Assert.Equal(test.Average(error => error.Scaled), scores.TestMae, Tolerance);
        Assert.Equal(mase, scores.TestMase.Value, Tolerance);
        Assert.Equal(200 * test.Average(error => error.Relative), scores.TestSmape.Value, 100 * Tolerance);
    }

    [Fact]
    public void Samples_are_test_windows_of_the_last_channel_spread_evenly()
    {
        double[][] channels = Channels(gap: -1);
        var models = new TrainedModels(Repeat, [default(byte[])]);

        var samples = models.Samples(DataOf(channels), count: 2);

        Assert.Equal([83, 91], samples.Select(sample => sample.FirstRow));
        Assert.Equal(channels[1][83..88], samples[0].Truth);
        Cases.Close(Enumerable.Repeat(channels[1][83], 4), samples[0].Forecast, Tolerance);
    }

    [Fact]
    public void Each_epoch_is_another_order_of_the_training_windows_without_the_last_partial_batch()
    {
        using var lab = new Lab();
        var context = new ModelContext(Settings with { BatchSize = 10 }, DataOf(Channels(gap: -1)), lab.Plain);
        var batches = new BatchSource(context);

        int[] first = [.. Enumerable.Range(0, 5).SelectMany(step => batches.At(step).Starts)];
        int[] second = [.. Enumerable.Range(5, 5).SelectMany(step => batches.At(step).Starts)];

        Assert.Equal((50, 50), (first.Distinct().Count(), second.Distinct().Count()));
        Assert.All(first.Concat(second), start => Assert.InRange(start, 0, 56));
        Assert.NotEqual(first, second);
        Assert.Equal(second[10..20], new BatchSource(context).At(6).Starts);
    }

    [Fact]
    public void A_model_that_samples_one_channel_never_draws_one_without_training_values()
    {
        using var lab = new Lab();
        double[][] channels = Channels(gap: -1);
        Array.Fill(channels[0], double.NaN, 0, 70);
        var settings = Settings with { Model = "nhits", BatchSize = 8 };
        var batches = new BatchSource(new(settings, DataOf(channels), lab.Plain));

        var drawn = Enumerable.Range(0, 10).Select(step => batches.At(step)).ToList();

        Assert.All(drawn, batch => Assert.Equal((1, 8), (batch.Channel, batch.Starts.Length)));
        Assert.InRange(drawn.SelectMany(batch => batch.Starts).Distinct().Count(), 30, 57);
    }

    [Theory]
    [InlineData("center=none")]
    [InlineData("center=mean")]
    [InlineData("center=last;per_channel=true")]
    [InlineData("center=mean;train_fraction=0.5")]
    public void A_linear_map_learns_a_sine_and_scores_the_same_from_its_file(string more)
    {
        double[][] sines = [[.. Rows(row => Math.Sin(0.7 * row))], [.. Rows(row => 5 * Math.Cos(0.7 * row))]];
        var settings = CanonicalSettings.Parse($"model=linear;horizon=4;lookback=10;ridge_alpha=1e-6;{more}");

        var outcome = Trainer.Run(DataOf(sines), settings);

        Assert.InRange(outcome.Result.Scores.TestMse, 0, 1e-6);
        Assert.Equal(outcome.Result.Scores, new TrainedModels(settings, [outcome.Model]).Score(DataOf(sines)));
    }

    private static IEnumerable<double> Rows(Func<int, double> valueAt) => Enumerable.Range(0, 100).Select(valueAt);

    /// <param name="gap">The row at which the first channel has no value, or -1.</param>
    private static double[][] Channels(int gap) =>
        [[.. Rows(row => row == gap ? double.NaN : 3 + row * row % 7)], [.. Rows(row => 40 + row - 4 * (row % 3))]];

    private static PreparedData DataOf(double[][] channels) => new(new Dataset(channels, times: null, Shape.Split));

    private static double MeanChange(double[] values) =>
        values.Zip(values.Skip(1), (a, b) => Math.Abs(a - b)).Average();

    private static List<Error> ErrorsOfRepeat(double[][] channels, int from, int to)
    {
        List<Error> errors = [];
        foreach (var (channel, values) in channels.Index())
        {
            double mean = values[..70].Average();
            double deviation = Math.Sqrt(values[..70].Average(value => (value - mean) * (value - mean)));
            for (int origin = from; origin + Repeat.Horizon <= to; origin++)
            {
                double last = values[..origin].Last(double.IsFinite);
                foreach (double truth in values[origin..(origin + Repeat.Horizon)].Where(double.IsFinite))
                {
                    double size = Math.Abs(last - truth);
                    errors.Add(new(channel, size, size / deviation, size / (last + truth)));
                }
            }
        }
        return errors;
    }

    private sealed record Error(int Channel, double Size, double Scaled, double Relative);
}
