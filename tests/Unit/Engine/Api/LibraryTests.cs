using DeepTime.Engine;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine.Api;

/// <summary>Settings, stored models and checkpoints, as a program that uses the library meets them.</summary>
public class LibraryTests
{
    [Theory]
    [InlineData("repeat")]
    [InlineData("seasonal_naive")]
    public void Trained_models_resolve_their_settings_as_training_did(string model)
    {
        var settings = Lab.Tiny with { Model = model, Lookback = 5 };
        Assert.Equal(Trainer.Run(Lab.Seasons(), settings).Result.Scores, new TrainedModels(settings, [default(byte[])]).Score(Lab.Seasons()));
    }

    [Fact]
    public void A_checkpoint_from_other_data_is_passed_over()
    {
        var other = GeneratedData.Seasons(240, 2);
        other.Channels[0][7] += 1;
        byte[] foreign = null;
        Trainer.Run(new(other.ToDataset()), Lab.Tiny, new() { PauseAtEpoch = 1, SaveCheckpoint = saved => foreign = saved.Bytes });
        Assert.NotNull(foreign);
        Assert.Equal(Lab.Bits(Trainer.Run(Lab.Seasons(), Lab.Tiny)), Lab.Bits(Trainer.Run(Lab.Seasons(), Lab.Tiny, new() { Checkpoints = [foreign] })));
    }

    [Fact]
    public void Settings_with_the_same_values_are_equal()
    {
        TrialSettings Make() => new() { Horizon = 7, Lookback = 28, Scales = [1, 2], DatetimeFeatures = ["hour"] };
        Assert.Equal(Make(), Make());
        Assert.Single(new HashSet<TrialSettings> { Make(), Make() with { Layers = 5 }, CanonicalSettings.Parse(Make().ToText()) });
        Assert.True(Make() != Make() with { Scales = [2, 1] });
    }

    [Fact]
    public void A_model_has_its_own_defaults_which_its_id_leaves_out()
    {
        var plain = new TrialSettings { Horizon = 7, Lookback = 28, Model = "patch_mixer" };
        Assert.Equal((16, true, "8"), (plain.LayerSize, plain.Normalize, plain.TextOf("patch")));
        Assert.Equal("horizon=7;lookback=28;model=patch_mixer", (plain.With("patch", "8.0") with { LayerSize = 16 }).ToText());
        Assert.Equal("horizon=7;layer_size=256;lookback=28;model=patch_mixer;patch=4", (plain.With("patch", "4") with { LayerSize = 256 }).ToText());
        Assert.Contains("Did you mean 'patch'?", Assert.Throws<InputException>(() => plain.With("pach", "4")).Message);
        Assert.Equal("patch", Assert.Throws<InputException>(() => plain.With("patch", "0")).Setting);
    }

    [Fact]
    public void A_series_model_sees_exact_values_with_the_gaps_of_its_lookback_bridged()
    {
        double[] values = [.. Enumerable.Range(0, 100).Select(row => 1e9 + 0.125 * row)];
        var model = Forecaster.Train(new Series(["y"], [values]), new() { Horizon = 2, Lookback = 10, Model = "drift" });
        Assert.InRange(model.Scores.TestMse, 0, 1e-10);

        var series = new Series(["y"], [[.. values.Select((value, row) => row is 93 or 94 or 97 ? double.NaN : value)]]);
        Cases.Close([12.5, 12.625], model.Predict(series).Values.Channels[0].Select(value => value - 1e9), 1e-6);
    }

    [Theory]
    [InlineData("Has Spaces", "width", 1, "must start with a lower-case letter")]
    [InlineData("deeptime", "width", 1, "There is a model named deeptime already")]
    [InlineData("mine", "mu", 1, "a name that sweeps use themselves")]
    [InlineData("mine", "a;b", 1, "must start with a lower-case letter")]
    [InlineData("mine", "width", 0, "has the default 0; it must be a whole number from 1 to 9")]
    public void A_model_that_is_not_well_declared_is_refused(string name, string setting, int byDefault, string cause)
    {
        var kind = ModelKind.Series(name, 1, _ => new Drift(), Setting.Whole(setting, byDefault, 1, 9, ""));
        Assert.Contains(cause, Assert.Throws<InputException>(() => ModelCatalog.Add(kind)).Message);
    }
}
