using DeepTime.Engine;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine.Contracts;

public class ModelSetTests
{
    private const string Trial = "model=mine;horizon=4;lookback=8";

    [Fact]
    public void Adding_a_model_leaves_every_other_catalogue_as_it_was()
    {
        var kind = Mine(defaultWidth: 1);

        var larger = ModelSet.BuiltIn.With(kind);

        Assert.Same(kind, larger.Named("mine"));
        Assert.Null(ModelSet.BuiltIn.Find("mine"));
        Assert.Null(ModelCatalog.Find("mine"));
    }

    [Fact]
    public void Two_catalogues_may_each_have_their_own_model_of_one_name()
    {
        var narrow = ModelSet.BuiltIn.With(Mine(defaultWidth: 1));
        var wide = ModelSet.BuiltIn.With(Mine(defaultWidth: 9));

        var first = narrow.ParseSettings(Trial) with { Seed = 1 };
        var second = wide.ParseSettings(Trial) with { Seed = 1 };

        Assert.Equal(("1", "9"), (first.TextOf("width"), second.TextOf("width")));
    }

    [Fact]
    public void Settings_take_their_catalogue_into_training()
    {
        var settings = ModelSet.BuiltIn.With(Mine(defaultWidth: 1)).ParseSettings(Trial);

        var own = Trainer.Run(Lab.Seasons(), settings);
        var drift = Trainer.Run(Lab.Seasons(), new() { Model = "drift", Horizon = 4, Lookback = 8 });

        Assert.Equal(drift.Result.Scores, own.Result.Scores);
    }

    [Fact]
    public void Settings_of_another_catalogue_do_not_find_the_model()
    {
        var settings = ModelSet.BuiltIn.ParseSettings("model=drift;horizon=4;lookback=8");

        var refusal = Assert.Throws<InputException>(() => Trainer.Run(Lab.Seasons(), settings));

        Assert.StartsWith("There is no model 'drift'.", refusal.Message);
    }

    [Fact]
    public void Settings_that_a_program_makes_follow_its_catalogue_as_it_is_now()
    {
        var settings = new TrialSettings { Model = "drift", Horizon = 4, Lookback = 8 };

        var models = settings.Models;

        Assert.Same(ModelCatalog.Current, models);
    }

    private static ModelKind Mine(int defaultWidth) =>
        ModelKind.Series("mine", revision: 1, _ => new Drift(), Setting.Whole("width", defaultWidth, 1, 9, ""));
}
