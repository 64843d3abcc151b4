using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Forecasting;

namespace DeepTime.Tests.Engine.Api;

public class SeasonDetectionTests
{
    [Fact]
    public void A_season_is_found_without_a_calendar()
    {
        var undated = GeneratedData.Seasons(600, 3) with { Time = null };

        int season = Seasons.Of(undated);

        Assert.Equal(24, season);
    }

    [Fact]
    public void A_smooth_season_is_found_under_noise()
    {
        foreach (int seed in Enumerable.Range(0, 100))
        {
            var (period, seasonal, _) = Generate(seed);

            int season = Seasons.Of(seasonal);

            Assert.Equal(period, season);
        }
    }

    [Fact]
    public void A_season_is_hardly_ever_found_in_a_random_walk()
    {
        var walks = Enumerable.Range(0, 100).Select(seed => Generate(seed).Walk);

        int falseSeasons = walks.Count(walk => Seasons.Of(walk) > 1);

        Assert.InRange(falseSeasons, 0, 3);
    }

    /// <summary>A noisy season on a trend, and a random walk of the same length.</summary>
    private static (int Period, Series Seasonal, Series Walk) Generate(int seed)
    {
        int[] periods = [4, 7, 12, 24, 52];
        int period = periods[seed % 5];
        var random = new Random(seed);

        double[] seasonal = new double[24 * period];
        for (int step = 0; step < seasonal.Length; step++)
            seasonal[step] = 0.02 * step + 4 * double.SinPi(2.0 * step / period) + 3 * random.NextDouble();

        double[] walk = new double[seasonal.Length];
        double level = 0;
        for (int step = 0; step < walk.Length; step++)
        {
            level += random.NextDouble() - 0.5;
            walk[step] = level;
        }
        return (period, new Series(["y"], [seasonal]), new Series(["y"], [walk]));
    }
}
