using DeepTime.Engine;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine.Models;

public class NHitsTests
{
    [Fact]
    public void It_learns_a_season_far_better_than_repeat_in_its_own_number_of_steps()
    {
        var settings = new TrialSettings
        {
            Horizon = 24,
            Lookback = 120,
            Model = "nhits",
            LayerSize = 32,
            BatchSize = 32,
            Epochs = 4,
        };
        var repeat = Trainer.Run(Lab.Seasons(1200, 3), settings with { Model = "repeat" }).Result;

        var learnt = Trainer.Run(Lab.Seasons(1200, 3), settings).Result;

        Assert.Equal(400, learnt.Steps);
        Assert.InRange(learnt.Scores.TestMse, 0, repeat.Scores.TestMse / 5);
    }

    [Fact]
    public void Blocks_that_do_not_add_up_are_refused_at_their_line()
    {
        const string Sweep = "settings:\n  model: nhits\n  pooling: [2, 1]\ngrid: { dataset: ILI, horizon: 24 }";

        var refusal = Assert.Throws<InputException>(() => Plans.Of(Sweep));

        Assert.StartsWith("sweep.yaml:3: with ILI, pooling has 2 entries and downsampling has 3", refusal.Message);
    }
}
