using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using Microsoft.Extensions.Time.Testing;
using TorchSharp;

namespace DeepTime.Tests.Engine.Training;

public class TrainerTests
{
    [Theory]
    [InlineData(1, 10)]
    [InlineData(25, 100)]
    [InlineData(86_400, 900)]
    public void The_interval_grows_with_the_time_that_a_checkpoint_takes(int checkpointSeconds, int expectedInterval)
    {
        var clock = new FakeTimeProvider();
        List<DateTimeOffset> starts = [];
        var options = new TrialOptions
        {
            Clock = clock,
            CheckpointInterval = TimeSpan.FromSeconds(10),
            CheckpointShare = 0.2,
            Report = _ => clock.Advance(TimeSpan.FromSeconds(10)),
            SaveCheckpoint = _ =>
            {
                starts.Add(clock.GetUtcNow());
                clock.Advance(TimeSpan.FromSeconds(checkpointSeconds));
            },
        };
        Trainer.Run(Lab.Seasons(), Lab.Tiny with { Epochs = 30, Patience = 30 }, options);
        Assert.Equal(expectedInterval, (starts[1] - starts[0]).TotalSeconds - checkpointSeconds);
    }

    [Fact]
    public void A_product_too_large_for_memory_throws_and_does_not_abort_the_process()
    {
        using var lab = new Lab();
        var column = torch.ones(1).expand(1 << 24, 1);
        Assert.True(TorchRuntime.IsOutOfMemory(Record.Exception(() => column.Times(column.t()))));
    }

    [Fact]
    public void A_damaged_or_foreign_checkpoint_gives_way_to_the_one_before_it()
    {
        List<Checkpoint> saved = [];
        var whole = Trainer.Run(Lab.Seasons(), Lab.Tiny, new() { CheckpointInterval = TimeSpan.Zero, SaveCheckpoint = saved.Add });
        byte[] flipped = [.. saved[5].Bytes];
        flipped[^9] ^= 1;
        byte[] foreign = null;
        Trainer.Run(Lab.Seasons(), Lab.Tiny with { Seed = 1 }, new() { PauseAtEpoch = 1, SaveCheckpoint = other => foreign = other.Bytes });

        long from = -1;
        var resumed = Trainer.Run(
            Lab.Seasons(),
            Lab.Tiny,
            new()
            {
                Checkpoints = [flipped, saved[4].Bytes[..500], foreign, saved[2].Bytes],
                Report = progress => from = progress.ResumedFromStep,
            }
        );
        Assert.Equal((3, Bits(whole)), (from, Bits(resumed)));
    }

    /// <summary>The tensor kernels are the ones that a GPU runs.</summary>
    [Fact]
    public void A_checkpoint_from_the_tensor_kernels_resumes_on_the_cpu_kernels()
    {
        using var lab = new Lab();
        var context = new ModelContext(Lab.Tiny, Lab.Seasons(), lab.Plain);
        byte[] checkpoint = null;
        var options = new TrialOptions { PauseAtEpoch = 2, SaveCheckpoint = saved => checkpoint = saved.Bytes };
        new TrialRun(context, new ClockTrial(context), options).Run();

        long from = 0;
        var resumed = Trainer.Run(
            Lab.Seasons(),
            Lab.Tiny,
            new() { Checkpoints = [checkpoint], Report = progress => from = progress.ResumedFromStep }
        );
        Assert.Equal(8, from);
        Cases.Close([Trainer.Run(Lab.Seasons(), Lab.Tiny).Result.Scores.TestMse], [resumed.Result.Scores.TestMse], 1e-3);
    }

    [Fact]
    public void Trials_side_by_side_do_not_disturb_each_other()
    {
        var data = Lab.Seasons();
        string[] alone = [.. Enumerable.Range(0, 4).Select(Run)];
        Assert.Equal(alone, Enumerable.Range(0, 4).AsParallel().AsOrdered().WithDegreeOfParallelism(4).Select(Run));
        Assert.Equal(4, alone.Distinct().Count());

        string Run(int seed) => Bits(Trainer.Run(data, Lab.Tiny with { Seed = seed }));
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
        Assert.Single(
            Enumerable
                .Range(0, 4)
                .Select(run =>
                {
                    GC.KeepAlive(new byte[8 * run + 1]);
                    return Bits(Trainer.Run(Lab.Seasons(1200, 3), settings));
                })
                .Distinct()
        );
    }

    [Fact]
    public void Training_stops_after_the_patience_and_keeps_the_best_weights()
    {
        var settings = Lab.Tiny with { Epochs = 200, Patience = 3, LearningRate = 0.05 };
        var (result, model) = Trainer.Run(Lab.Seasons(), settings);
        double[] curve = [.. result.Epochs.Select(epoch => epoch.ValidationMse)];
        Assert.Equal(curve.Length - 4, Array.IndexOf(curve, curve.Min()));
        Assert.Equal(curve.Min(), result.Scores.ValidationMse);

        var again = new TrainedModels(settings, [model]).Score(Lab.Seasons());
        Assert.Equal(result.Scores.TestMse, again.TestMse);
        Assert.Equal(curve.Min(), again.ValidationMse, 1e-5);
    }

    [Theory]
    [InlineData(32, 1, 4)]
    [InlineData(32, 0.5, 2)]
    [InlineData(1000, 1, 1)]
    [InlineData(TrialSettings.AllWindows, 1, 20)]
    public void An_epoch_drops_the_last_partial_batch_but_takes_at_least_one_step(int batch, double fraction, int steps) =>
        Assert.Equal(
            steps,
            Trainer.Run(Lab.Seasons(), Lab.Tiny with { BatchSize = batch, TrainFraction = fraction, Epochs = 1 }).Result.Steps
        );

    [Fact]
    public void Windows_take_their_lookback_from_before_their_part_and_the_latest_share_trains()
    {
        var windows = TrialWindows.Of(
            Benchmark.Named("ILI").Shape,
            new()
            {
                Horizon = 24,
                Lookback = 72,
                TrainFraction = 0.1,
                EvalStride = 10,
            }
        );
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
        var changed = series with
        {
            Channels =
            [
                .. series.Channels.Select(values =>
                    values
                        .Select(
                            (value, row) =>
                                row == 200 ? 9.97e36
                                : row >= 192 ? 3 * value
                                : value
                        )
                        .ToArray()
                ),
            ],
        };
        var settings = Lab.Tiny with { Epochs = 60, Patience = 2, LearningRate = 0.05 };
        var (first, second) = (Trainer.Run(new(series.ToDataset()), settings), Trainer.Run(new(changed.ToDataset()), settings));
        Assert.InRange(first.Result.Epochs.Count, 3, 59);
        Assert.Equal(first.Result.Epochs, second.Result.Epochs);
        Assert.Equal(first.Model, second.Model);
        Assert.NotEqual(first.Result.Scores.TestMse, second.Result.Scores.TestMse);
    }

    private static string Bits(TrialOutcome outcome) => Lab.Bits(outcome);
}
