using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using TorchSharp;

namespace DeepTime.Tests.Engine.Training;

public class TrainerTests
{
    [Fact]
    public void A_product_too_large_for_memory_throws_and_does_not_abort_the_process()
    {
        using var lab = new Lab();
        var column = torch.ones(1).expand(1 << 24, 1);

        var error = Record.Exception(() => column.Times(column.t()));

        Assert.True(TorchRuntime.IsOutOfMemory(error));
    }

    [Fact]
    public void Trials_side_by_side_do_not_disturb_each_other()
    {
        var data = Lab.Seasons();
        var seeds = Enumerable.Range(0, 4);
        string[] alone = [.. seeds.Select(Run)];

        string[] together = [.. seeds.AsParallel().AsOrdered().WithDegreeOfParallelism(4).Select(Run)];

        Assert.Equal(alone, together);
        Assert.Equal(4, alone.Distinct().Count());

        string Run(int seed) => Lab.Bits(Trainer.Run(data, Lab.Tiny with { Seed = seed }));
    }

    /// <summary>Vectorised sums take other routes only for long arrays, so this has the paper's size.</summary>
    [Theory]
    [InlineData("seed=0")]
    [InlineData("batch_size=all;steps_per_epoch=2;center=mean")]
    [InlineData("backbone=mlp")]
    [InlineData("model=linear")]
    public void A_full_size_trial_gives_the_same_bits_wherever_its_arrays_lie(string variant)
    {
        var settings = CanonicalSettings.Parse($"horizon=37;lookback=300;epochs=2;warmup_epochs=0;{variant}");

        string[] bits = [.. Enumerable.Range(0, 4).Select(RunOnShiftedHeap)];

        Assert.Single(bits.Distinct());

        string RunOnShiftedHeap(int run)
        {
            GC.KeepAlive(new byte[8 * run + 1]);
            return Lab.Bits(Trainer.Run(Lab.Seasons(1200, 3), settings));
        }
    }

    [Fact]
    public void Training_stops_after_the_patience_and_keeps_the_best_weights()
    {
        var settings = Lab.Tiny with { Epochs = 200, Patience = 3, LearningRate = 0.05 };

        var (result, model) = Trainer.Run(Lab.Seasons(), settings);
        var rescored = new TrainedModels(settings, [model]).Score(Lab.Seasons());

        double[] curve = [.. result.Epochs.Select(epoch => epoch.ValidationMse)];
        double best = curve.Min();
        Assert.Equal(curve.Length - 4, Array.IndexOf(curve, best));
        Assert.Equal(best, result.Scores.ValidationMse);
        Assert.Equal(result.Scores.TestMse, rescored.TestMse);
        Assert.Equal(best, rescored.ValidationMse, 1e-5);
    }

    [Theory]
    [InlineData(32, 1, 4)]
    [InlineData(32, 0.5, 2)]
    [InlineData(1000, 1, 1)]
    [InlineData(TrialSettings.AllWindows, 1, 20)]
    public void An_epoch_drops_the_last_partial_batch_but_takes_at_least_one_step(int batch, double fraction, int steps)
    {
        var settings = Lab.Tiny with { BatchSize = batch, TrainFraction = fraction, Epochs = 1 };

        var result = Trainer.Run(Lab.Seasons(), settings).Result;

        Assert.Equal(steps, result.Steps);
    }

    [Fact]
    public void Windows_take_their_lookback_from_before_their_part_and_the_latest_share_trains()
    {
        var settings = new TrialSettings { Horizon = 24, Lookback = 72, TrainFraction = 0.1, EvalStride = 10 };

        var windows = TrialWindows.Of(Benchmark.Named("ILI").Shape, settings);

        Assert.Equal(new TrialWindows(new(523, 58, 1), new(604, 8, 10), new(701, 17, 10)), windows);
    }

    [Fact]
    public void A_loss_that_is_not_finite_is_a_divergence_without_a_model()
    {
        var (result, model) = Trainer.Run(Lab.Seasons(), Lab.Tiny with { LearningRate = 1e30 });

        Assert.Equal((null, null), (result.Scores, model));
        Assert.Contains("not finite", result.Divergence);
    }

    [Fact]
    public void The_test_parts_values_change_nothing_but_the_test_scores()
    {
        var series = GeneratedData.Seasons(240, 2);
        var changed = series with { Channels = [.. series.Channels.Select(WithOtherTestPart)] };
        var settings = Lab.Tiny with { Epochs = 60, Patience = 2, LearningRate = 0.05 };

        var first = Trainer.Run(new(series.ToDataset()), settings);
        var second = Trainer.Run(new(changed.ToDataset()), settings);

        Assert.InRange(first.Result.Epochs.Count, 3, 59);
        Assert.Equal(first.Result.Epochs, second.Result.Epochs);
        Assert.Equal(first.Model, second.Model);
        Assert.NotEqual(first.Result.Scores.TestMse, second.Result.Scores.TestMse);

        static double[] WithOtherTestPart(double[] values)
        {
            double[] other = [.. values.Select((value, row) => row >= 192 ? 3 * value : value)];
            other[200] = 9.97e36;
            return other;
        }
    }
}
