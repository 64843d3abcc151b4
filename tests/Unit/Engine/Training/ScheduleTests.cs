using DeepTime.Engine.Files;
using DeepTime.Engine.Protocols;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine.Training;

public class ScheduleTests
{
    [Theory]
    [InlineData("model=autoformer", new[] { 1, 1, 0.5, 0.25 })]
    [InlineData("model=patchtst", new[] { 0.04, 1, 1, 1 })]
    [InlineData("model=etsformer", new[] { 100, 0.25, 0.5, 0.75, 1, 0.5, 0.25 })]
    [InlineData("model=nbeats;epochs=6", new[] { 1, 1, 0.5, 0.5, 0.25, 0.25 })]
    public void Each_model_has_its_authors_rates(string text, double[] factors)
    {
        var settings = CanonicalSettings.Parse($"horizon=8;lookback=24;learning_rate=1;{text}");

        var rates = factors.Select((_, epoch) => Optimiser.Rates(settings, epoch).Network);

        Assert.Equal(factors, rates);
    }

    [Fact]
    public void The_first_epoch_of_ETSformer_trains_only_its_smoothing_and_damping()
    {
        string[] trained = ["layer.0.level.alpha", "layer.1.growth.alpha", "layer.0.damping"];

        var slow = Train(1e-4);
        var fast = Train(1e-3);

        Assert.Equal(slow.Get<float>("head.weight"), fast.Get<float>("head.weight"));
        Assert.All(trained, name => Assert.NotEqual(slow.Get<float>(name)[0], fast.Get<float>(name)[0]));

        static TensorFile Train(double rate)
        {
            var settings = Forms.Settings($"model=etsformer;epochs=1;learning_rate={rate}");
            var outcome = Trainer.Run(Lab.Seasons(), settings);
            return TensorFile.Parse(outcome.Model, ModelFile.Kind, "model");
        }
    }
}
