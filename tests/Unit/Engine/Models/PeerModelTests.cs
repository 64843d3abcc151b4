using System.Text.Json.Nodes;
using DeepTime.Engine.Models.Local;

namespace DeepTime.Tests.Engine.Models;

/// <summary>The fixtures hold other programs' outputs on generated series. Scripts beside them write them.</summary>
public class PeerModelTests
{
    [Fact]
    public void Prophet_forecasts_as_Rs_does()
    {
        string[] lines = File.ReadAllLines(Repo.File("tests/Fixtures/peers/prophet.csv"));
        Assert.Equal(7, lines.Length);
        foreach (string line in lines)
        {
            double[] numbers = [.. line.Split(',').Select(cell => double.Parse(cell, null))];
            var history = numbers.AsSpan(2, (int)numbers[1]);
            double[] expected = numbers[^24..];
            var model = new ProphetModel(stepDays: numbers[0], bendScale: 0.05);

            model.Fit(history);
            double[] forecast = model.Forecast(24);

            // The noise has a deviation of 1. R's optimiser stops a little short of the maximum.
            Assert.All(expected.Zip(forecast), pair => Assert.Equal(pair.First, pair.Second, 0.15));
        }
    }

    [Fact]
    public void The_gaussian_process_has_scikit_learns_posterior()
    {
        foreach (var peer in GaussianProcessCases())
        {
            var model = new GaussianProcessModel(season: 12);

            double likelihood = model.Condition(Numbers(peer["history"]), KernelOf(peer));

            Cases.Close(Numbers(peer["forecast"]), model.Forecast(18), 1e-9, "posterior means");
            Assert.Equal((double)peer["log_likelihood"], likelihood, 1e-3);
        }
    }

    [Fact]
    public void The_gaussian_process_fits_about_as_well_as_scikit_learns()
    {
        foreach (var peer in GaussianProcessCases())
        {
            double[] history = Numbers(peer["history"]);
            var model = new GaussianProcessModel(season: 12);
            double peersLikelihood = model.Condition(history, KernelOf(peer));

            model.Fit(history);

            double ownLikelihood = model.Condition(history, model.Fitted);
            Assert.InRange(ownLikelihood - peersLikelihood, -0.5, 5);
        }
    }

    private static JsonArray GaussianProcessCases()
    {
        string json = File.ReadAllText(Repo.File("tests/Fixtures/peers/gp.json"));
        var cases = JsonNode.Parse(json).AsArray();
        Assert.Equal(3, cases.Count);
        return cases;
    }

    private static GaussianProcessModel.Kernel KernelOf(JsonNode peer)
    {
        double[] given = Numbers(peer["kernel"]);
        return new(given[0], given[1], given[2], given[3])
        {
            Season = 12,
            Seasonal = given[4],
            SeasonalLength = given[5],
        };
    }

    private static double[] Numbers(JsonNode list) => [.. list.AsArray().Select(value => (double)value)];
}
