using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine.Protocols;

/// <summary>A finished trial's test forecasts and losses add up to the errors that it recorded.</summary>
public class TestLossTests
{
    private const double Tolerance = 1e-5;

    [Theory]
    [InlineData("model=linear")]
    [InlineData("model=theta;eval_stride=5")]
    [InlineData("model=dlinear;epochs=1")]
    [InlineData("layers=1;layer_size=8;fourier_features=16;epochs=1;normalize=true")]
    public void On_a_shared_clock_with_gaps_and_a_channel_that_starts_late(string model)
    {
        var channels = GeneratedData.Seasons(200, 3).Channels.ToList();
        channels[0].AsSpan(170, 11).Fill(double.NaN);
        channels[1].AsSpan(0, 150).Fill(double.NaN);
        var data = new PreparedData(new Dataset(channels, times: null, new(140, 160, 200)));
        var (models, scores) = Train(data, $"horizon=8;lookback=24;{model}");

        var losses = models.LossesOf(data, default);

        Assert.Equal((160, 8, scores.TestWindows), (losses.Places[0], losses.Length, losses.Places.Count));
        Assert.Equal(scores.TestMse, losses.ByMetric["mse"].Average(), Tolerance);
        AssertOthersAddUp(scores, losses);
    }

    [Fact]
    public void On_a_panel_there_is_one_loss_for_each_series()
    {
        var data = new PreparedData(GeneratedPanel.Of(12).ToDataset());
        var (models, scores) = Train(data, "horizon=4;lookback=8;model=linear");

        var losses = models.LossesOf(data, default);

        Assert.Equal(Enumerable.Range(0, 12), losses.Places);
        Assert.Equal(1, losses.Length);
        Assert.Equal(Math.Sqrt(scores.TestMse), losses.ByMetric["mse"].Average(), Tolerance);
        AssertOthersAddUp(scores, losses);
    }

    [Fact]
    public void A_panels_forecasts_come_with_their_own_times_and_truth()
    {
        var panel = GeneratedPanel.Of(3);
        var data = new PreparedData(panel.ToDataset());
        var (models, _) = Train(data, "horizon=4;lookback=8;model=repeat");
        List<TestForecast> forecasts = [];

        models.ForecastTest(data, forecasts.Add, default);

        Assert.All(panel.Series.Index(), each =>
        {
            var (values, forecast) = (each.Item.Values, forecasts[each.Index]);
            Assert.Equal(values[^4..], forecast.Truth.ToArray());
            Assert.Equal(each.Item.Time.Times.TakeLast(4), forecast.Times.ToArray());
            Assert.Equal(values[^5], forecast.Forecast.Span[3], 1e-9);
        });
    }

    [Fact]
    public void A_sample_is_of_the_series_and_the_window_that_were_asked_for()
    {
        var data = Lab.Seasons();
        var (models, _) = Train(data, "horizon=8;lookback=24;model=repeat;eval_stride=7");
        int origin = data.Shape.Split.ValidationEnd + 3;

        var sample = models.Sample(data, series: 0, window: 3);

        Assert.Equal(origin, sample.FirstRow + sample.Lookback);
        Assert.Equal(data.Source.Channels[0][origin - 1], sample.Forecast[0], 1e-4);
    }

    private static void AssertOthersAddUp(Scores scores, TestLosses losses)
    {
        Assert.Equal(scores.TestMae, losses.ByMetric["mae"].Average(), Tolerance);
        Assert.Equal(scores.TestMase.Value, losses.ByMetric["mase"].Average(), Tolerance);
        Assert.Equal(scores.TestSmape.Value, losses.ByMetric["smape"].Average(), 100 * Tolerance);
    }

    private static (TrainedModels Models, Scores Scores) Train(PreparedData data, string text)
    {
        var settings = CanonicalSettings.Parse(text);
        var outcome = Trainer.Run(data, settings);
        return (new(settings, [outcome.Model]), outcome.Result.Scores);
    }
}
