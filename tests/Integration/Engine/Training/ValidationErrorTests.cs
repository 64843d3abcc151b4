using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine.Training;

/// <summary>The validation errors beside the MSE.</summary>
public class ValidationErrorTests
{
    private const string Shape = "horizon=8;lookback=24";
    private const string Network = Shape + ";layers=2;layer_size=8;fourier_features=16;epochs=4;warmup_epochs=0";

    [Theory]
    [InlineData(Shape + ";model=linear")]
    [InlineData(Shape + ";model=theta")]
    [InlineData(Shape + ";model=dlinear;epochs=6;learning_rate=0.5;schedule=constant")]
    [InlineData(Network)]
    [InlineData(Network + ";epoch_errors=all")]
    public void They_equal_the_test_errors_where_both_parts_have_the_same_windows(string settings)
    {
        var channels = GeneratedData.Seasons(320, 2).Channels.Select(WithLastRowsTwice).ToList();
        var data = new PreparedData(new Dataset(channels, times: null, new(320, 400, 480)));

        var scores = Trainer.Run(data, CanonicalSettings.Parse(settings)).Result.Scores;

        Assert.Equal(new(scores.TestMae, scores.TestMase, scores.TestSmape.Value), scores.Validation);

        // The rows just before each part are the same too, so the lookbacks agree.
        static double[] WithLastRowsTwice(double[] values)
        {
            double[] part = [.. values[..56], .. values[^24..]];
            return [.. values, .. part, .. part];
        }
    }

    [Fact]
    public void On_a_panel_they_equal_the_test_errors_of_a_part_that_repeats()
    {
        double[] values = [.. GeneratedData.Seasons(100, 1).Channels[0], 3, 9, 4, 1, 3, 9, 4, 1];
        values[99] = 1;
        var data = new PreparedData(new Panel([new("a", values, null)]).ToDataset());

        var scores = Trainer.Run(data, CanonicalSettings.Parse("horizon=4;lookback=1;model=repeat")).Result.Scores;

        Assert.Equal(new(scores.TestMae, scores.TestMase, scores.TestSmape.Value), scores.Validation);
    }

    [Fact]
    public void Recording_them_in_each_epoch_changes_nothing_that_is_trained()
    {
        var data = new PreparedData(GeneratedData.Seasons(400, 2).ToDataset(Split.ByShare(400)));
        var plain = Trainer.Run(data, CanonicalSettings.Parse(Network)).Result;

        var recorded = Trainer.Run(data, CanonicalSettings.Parse(Network + ";epoch_errors=all")).Result;

        Assert.Equal(plain.Scores, recorded.Scores);
        Assert.Equal(plain.Epochs, recorded.Epochs.Select(epoch => epoch with { Validation = null }));
        Assert.Equal(plain.Scores.Validation, recorded.Epochs.MinBy(epoch => epoch.ValidationMse).Validation);
    }
}
