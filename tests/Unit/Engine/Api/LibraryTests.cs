using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine.Api;

/// <summary>Models, as a program that uses the library declares, trains and scores them.</summary>
public class LibraryTests
{
    private static readonly double[] Line = [.. Enumerable.Range(0, 100).Select(row => 1e9 + 0.125 * row)];

    private static readonly Lazy<Forecaster> DriftOnLine =
        new(() => Forecaster.Train(new Series(["y"], [Line]), new() { Horizon = 2, Lookback = 10, Model = "drift" }));

    [Theory]
    [InlineData("repeat")]
    [InlineData("seasonal_naive")]
    public void Trained_models_resolve_their_settings_as_training_did(string model)
    {
        var settings = Lab.Tiny with { Model = model, Lookback = 5 };
        var trained = Trainer.Run(Lab.Seasons(), settings).Result.Scores;

        var scored = new TrainedModels(settings, [default(byte[])]).Score(Lab.Seasons());

        Assert.Equal(trained, scored);
    }

    [Fact]
    public void A_series_model_sees_exact_values()
    {
        var model = DriftOnLine.Value;

        Assert.InRange(model.Scores.TestMse, 0, 1e-10);
    }

    [Fact]
    public void A_series_model_sees_the_gaps_of_its_lookback_bridged()
    {
        double[] gapped = [.. Line.Select((value, row) => row is 93 or 94 or 97 ? double.NaN : value)];

        var forecast = DriftOnLine.Value.Predict(new Series(["y"], [gapped]));

        Cases.Close([12.5, 12.625], forecast.Values.Channels[0].Select(value => value - 1e9), 1e-6);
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

        var refusal = Assert.Throws<InputException>(() => ModelCatalog.Add(kind));

        Assert.Contains(cause, refusal.Message);
    }
}
