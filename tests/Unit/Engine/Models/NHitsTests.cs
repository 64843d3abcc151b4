using DeepTime.Engine;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine.Models;

public class NHitsTests
{
    [Fact]
    public void It_learns_a_season_far_better_than_repeat_in_its_own_number_of_steps()
    {
        var settings = new TrialSettings { Horizon = 24, Lookback = 120, Model = "nhits", LayerSize = 32, BatchSize = 32, Epochs = 4 };
        var learnt = Trainer.Run(Lab.Seasons(1200, 3), settings).Result;
        Assert.Equal(400, learnt.Steps);
        Assert.InRange(learnt.Scores.TestMse, 0, Trainer.Run(Lab.Seasons(1200, 3), settings with { Model = "repeat" }).Result.Scores.TestMse / 5);
    }

    [Fact]
    public void Blocks_that_do_not_add_up_are_refused_at_their_line() =>
        Assert.StartsWith(
            "sweep.yaml:3: with ILI, pooling has 2 entries and downsampling has 3",
            Assert.Throws<InputException>(() => Plans.Of("settings:\n  model: nhits\n  pooling: [2, 1]\ngrid: { dataset: ILI, horizon: 24 }")).Message
        );
}
