using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine.Protocols;

public class ClockCombinationTests
{
    private const string Network = "lookback=16;layers=1;layer_size=8;fourier_features=32";

    [Theory]
    [InlineData("model=linear;lookback=20;center=mean", "model=linear;lookback=9;per_channel=true", true)]
    [InlineData("model=seasonal_naive", Network + ";epochs=2", true)]
    [InlineData("model=theta;lookback=30", Network + ";epochs=1;datetime_features=true", false)]
    public void A_combination_scores_and_forecasts_the_mean_of_its_models(string one, string other, bool isMatrix)
    {
        var series = GeneratedData.Seasons(130, 2);
        var data = new PreparedData(series.ToDataset(new(100, 122, 130)));
        var first = Train(one);
        var second = Train(other);
        double[] firstForecast = ForecastOf(Export(first));
        double[] secondForecast = ForecastOf(Export(second));
        double[] mean = [.. firstForecast.Zip(secondForecast, (a, b) => (a + b) / 2)];
        double meanSquaredError = mean.Select(ScaledError).Average(error => error * error);

        var combined = Export(TrainedModels.Combine([first, second]));

        Assert.Equal(isMatrix, combined.IsMatrix);
        Cases.Close(mean, ForecastOf(combined), 1e-5);
        Cases.Close([meanSquaredError], [combined.Scores.TestMse], 1e-3);

        TrainedModels Train(string form)
        {
            var settings = CanonicalSettings.Parse($"horizon=8;lookback=1;{form}").Resolve(data.Shape);
            return new TrainedModels(settings, [Trainer.Run(data, settings).Model]);
        }

        Forecaster Export(TrainedModels models)
        {
            byte[] bytes = Forecaster.From(models, data, series.Names, null).ToBytes();
            return Forecaster.FromBytes(bytes, "The export");
        }

        double[] ForecastOf(Forecaster model) =>
            [.. model.Predict(series.Take(122)).Values.Channels.SelectMany(steps => steps)];

        double ScaledError(double value, int index)
        {
            var (channel, step) = Math.DivRem(index, 8);
            return (value - series.Channels[channel][122 + step]) / data.Scaler.Scale[channel];
        }
    }
}
