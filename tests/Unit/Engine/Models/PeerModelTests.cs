using System.Text.Json.Nodes;
using DeepTime.Engine.Models.Local;

namespace DeepTime.Tests.Engine.Models;

/// <summary>The fixtures hold other programs' outputs on generated series. The scripts beside them write them.</summary>
public class PeerModelTests
{
    [Fact]
    public void Prophet_forecasts_as_Rs_does()
    {
        string[] lines = File.ReadAllLines(Repo.File("tests/Fixtures/peers/prophet.csv"));
        Assert.Equal(7, lines.Length);
        foreach (double[] numbers in lines.Select(line => line.Split(',').Select(cell => double.Parse(cell, null)).ToArray()))
        {
            var model = new ProphetModel(stepDays: numbers[0], bendScale: 0.05);
            model.Fit(numbers.AsSpan(2, (int)numbers[1]));

            // The noise has a deviation of 1. R's optimiser stops a little short of the maximum.
            Assert.All(numbers[^24..].Zip(model.Forecast(24)), pair => Assert.Equal(pair.First, pair.Second, 0.15));
        }
    }

    [Fact]
    public void The_gaussian_process_has_scikit_learns_posterior_and_fits_about_as_well()
    {
        var cases = JsonNode.Parse(File.ReadAllText(Repo.File("tests/Fixtures/peers/gp.json"))).AsArray();
        Assert.Equal(3, cases.Count);
        foreach (var each in cases)
        {
            double[] history = Numbers(each["history"]);
            double[] given = Numbers(each["kernel"]);
            var model = new GaussianProcessModel(season: 12);
            double likelihood = model.Condition(history, new(given[0], given[1], given[2], given[3]) { Season = 12, Seasonal = given[4], SeasonalLength = given[5] });
            Cases.Close(Numbers(each["forecast"]), model.Forecast(18), 1e-9, "posterior means");
            Assert.Equal((double)each["log_likelihood"], likelihood, 1e-3);

            model.Fit(history);
            Assert.InRange(model.Condition(history, model.Fitted) - likelihood, -0.5, 5);
        }

        static double[] Numbers(JsonNode list) => [.. list.AsArray().Select(value => (double)value)];
    }
}
