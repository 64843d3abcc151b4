using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using Microsoft.Extensions.Time.Testing;

namespace DeepTime.Tests.Engine.Training;

/// <summary>When a trial saves a checkpoint, and which one it resumes from.</summary>
public class TrainerCheckpointTests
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
    public void A_damaged_or_foreign_checkpoint_gives_way_to_the_one_before_it()
    {
        List<Checkpoint> saved = [];
        var everyStep = new TrialOptions { CheckpointInterval = TimeSpan.Zero, SaveCheckpoint = saved.Add };
        var whole = Trainer.Run(Lab.Seasons(), Lab.Tiny, everyStep);
        byte[] flipped = [.. saved[5].Bytes];
        flipped[^9] ^= 1;
        byte[] truncated = saved[4].Bytes[..500];
        byte[] foreign = CheckpointAfterOneEpoch(Lab.Seasons(), Lab.Tiny with { Seed = 1 });

        var (resumed, fromStep) = Resume([flipped, truncated, foreign, saved[2].Bytes]);

        Assert.Equal(3, fromStep);
        Assert.Equal(Lab.Bits(whole), Lab.Bits(resumed));
    }

    [Fact]
    public void A_checkpoint_from_other_data_is_passed_over()
    {
        var other = GeneratedData.Seasons(240, 2);
        other.Channels[0][7] += 1;
        byte[] foreign = CheckpointAfterOneEpoch(new(other.ToDataset()), Lab.Tiny);
        var fresh = Trainer.Run(Lab.Seasons(), Lab.Tiny);

        var outcome = Trainer.Run(Lab.Seasons(), Lab.Tiny, new() { Checkpoints = [foreign] });

        Assert.NotNull(foreign);
        Assert.Equal(Lab.Bits(fresh), Lab.Bits(outcome));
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
        var whole = Trainer.Run(Lab.Seasons(), Lab.Tiny);

        var (resumed, fromStep) = Resume([checkpoint]);

        Assert.Equal(8, fromStep);
        Cases.Close([whole.Result.Scores.TestMse], [resumed.Result.Scores.TestMse], 1e-3);
    }

    private static byte[] CheckpointAfterOneEpoch(PreparedData data, TrialSettings settings)
    {
        byte[] checkpoint = null;
        Trainer.Run(data, settings, new() { PauseAtEpoch = 1, SaveCheckpoint = saved => checkpoint = saved.Bytes });
        return checkpoint;
    }

    private static (TrialOutcome Outcome, long FromStep) Resume(byte[][] checkpoints)
    {
        long fromStep = -1;
        var options = new TrialOptions { Checkpoints = checkpoints, Report = each => fromStep = each.ResumedFromStep };
        var outcome = Trainer.Run(Lab.Seasons(), Lab.Tiny, options);
        return (outcome, fromStep);
    }
}
