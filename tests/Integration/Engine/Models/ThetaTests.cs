using DeepTime.Engine.Models.Local;
using DeepTime.Engine.Numerics;

namespace DeepTime.Tests.Engine.Models;

public class ThetaTests
{
    private const int Horizon = 18;

    [Fact]
    public void It_forecasts_generated_series_as_rs_thetaf_does()
    {
        var cases = Enumerable.Range(0, 60).Select(Generate).ToList();
        var answers = RScript.ForEach(
            cases.Select(each => each.Values.Prepend(each.Season)),
            "thetaf(ts(numbers[-1], frequency = numbers[1]), h = 18)$mean"
        );

        // R stops its search for α early, so the two differ by a little of each series' own spread.
        foreach (var ((season, values), expected) in cases.Zip(answers))
        {
            double mean = values.Average();
            double spread = Math.Sqrt(values.Average(value => (value - mean) * (value - mean)));

            double[] forecast = Forecast(season, values);

            double worst = expected.Zip(forecast, (theirs, ours) => Math.Abs(theirs - ours)).Max();
            Assert.True(
                worst <= 0.005 * spread,
                $"With season {season} and {values.Length} values, it is off by {worst / spread} SDs."
            );
        }
    }

    [Fact]
    public void A_series_that_goes_below_zero_has_an_additive_season()
    {
        double[] pattern = [3, -1, -4, 2];
        double[] values = [.. Enumerable.Range(0, 42).Select(step => pattern[step % 4])];
        var expected = Enumerable.Range(42, Horizon).Select(step => pattern[step % 4]);

        double[] forecast = Forecast(4, values);

        Cases.Close(expected, forecast, 1e-9);
    }

    [Fact]
    public void The_dynamic_form_carries_on_all_of_a_steady_trend_and_when_fitted_again_none_of_a_flat_series()
    {
        double[] steady = [.. Enumerable.Range(0, 20).Select(step => 1e6 + 3.0 * step)];
        double[] flat = [.. Enumerable.Range(0, 40).Select(step => 5.0 + step % 2)];
        var model = new DynamicThetaModel();

        model.Fit(steady);
        var rise = model.Forecast(3).Select(value => value - 1e6);
        Cases.Close([60, 63, 66], rise, 1e-3);

        model.Fit(flat);
        Assert.All(model.Forecast(3), value => Assert.Equal(5.5, value, 0.1));
    }

    private static double[] Forecast(int season, double[] values)
    {
        var model = new ThetaModel(season);
        model.Fit(values);
        return model.Forecast(Horizon);
    }

    /// <summary>
    /// Noisy walks with and without a trend and a season, some too short for their season, and some with zeros.
    /// </summary>
    private static (int Season, double[] Values) Generate(int seed)
    {
        var random = new RandomStream(seed, Draw.Data);
        int season = new[] { 1, 4, 7, 12 }[seed % 4];
        double amplitude = seed % 3 == 0 ? 0 : random.Uniform(0.1, 0.4);
        double trend = random.Uniform(-0.5, 3);
        double level = 300;
        double[] values = new double[20 + random.Below(100)];
        for (int step = 0; step < values.Length; step++)
        {
            level += trend + 4 * random.Normal();
            values[step] = level * (1 + amplitude * Math.Sin(2 * Math.PI * step / season + 1)) + 3 * random.Normal();
            if (seed % 20 == 2 && step % season == 0)
                values[step] = 0;
        }
        return (season, values);
    }
}
