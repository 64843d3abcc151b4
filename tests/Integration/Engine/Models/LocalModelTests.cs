using DeepTime.Engine.Models.Local;
using DeepTime.Engine.Models.Local.Fitting;
using DeepTime.Engine.Numerics;

namespace DeepTime.Tests.Engine.Models;

public class LocalModelTests
{
    public static TheoryData<string> Names => ["theta", "ets", "arima", "croston"];

    [Theory]
    [MemberData(nameof(Names))]
    public void Any_history_gets_a_finite_forecast_in_its_own_units(string name)
    {
        for (int seed = 0; seed < 150; seed++)
        {
            int season = new[] { 1, 2, 4, 7, 12 }[seed % 5];
            double[] values = History(seed, season);

            // A power of two changes no digit.
            double[] scaled = [.. values.Select(value => value * 1024)];

            double[] forecast = Forecast(name, season, values);
            double[] scaledForecast = Forecast(name, season, scaled);

            Assert.All(forecast, value => Assert.True(double.IsFinite(value), $"Seed {seed}"));
            Assert.Equal(forecast.Select(value => value * 1024), scaledForecast);
        }
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void A_constant_history_is_carried_on(string name)
    {
        foreach (int length in new[] { 1, 2, 5, 9, 40 })
        {
            foreach (double constant in new[] { 0, 7, -2.5 })
            {
                double[] values = [.. Enumerable.Repeat(constant, length)];

                double[] forecast = Forecast(name, 4, values);

                Assert.All(forecast, value => Assert.Equal(constant, value, 1e-9));
            }
        }
    }

    [Fact]
    public void The_estimate_for_a_gaussian_process_grows_nearly_with_the_square_of_a_long_history()
    {
        var model = new GaussianProcessModel(season: 7);

        var growth = model.OperationsFor(4000) / model.OperationsFor(2000);

        Assert.InRange(growth, 3.5, 4);
    }

    [Fact]
    public void Croston_forecasts_as_rs_croston_does()
    {
        var random = new RandomStream(0, Draw.Data);
        var series = Enumerable.Range(0, 20).Select(index => Demand(chance: index / 25.0)).ToList();
        var theirs = RScript.ForEach(series, "croston(numbers, 1)$mean").Select(answer => answer[0]);

        var ours = series.Select(values => Forecast("croston", 1, values)[0]);

        Cases.Close(theirs, ours, 1e-9);

        double[] Demand(double chance) =>
            [.. Enumerable.Range(0, 25).Select(_ => random.Uniform() < chance ? 1.0 + random.Below(6) : 0)];
    }

    [Theory]
    [InlineData(2, 1)]
    [InlineData(0.5, 0.5)]
    public void Least_squares_follows_rosenbrocks_valley_to_its_floor_or_to_a_bound(double bound, double expected)
    {
        var (found, _) = LeastSquares.Minimise(
            [new(Start: -1.2, High: bound), new(Start: 1)],
            count: 2000,
            (point, residuals) =>
            {
                residuals.Clear();
                residuals[0] = 10 * (point[1] - point[0] * point[0]);
                residuals[1] = 1 - point[0];
            }
        );

        Cases.Close([expected, expected * expected], found, 1e-4);
    }

    /// <summary>The seed decides the length, and which of six kinds of history it is.</summary>
    private static double[] History(int seed, int season)
    {
        var random = new RandomStream(seed, Draw.Data);
        return [.. Enumerable.Range(0, 1 + seed / 3).Select(ValueAt)];

        double ValueAt(int step) =>
            (seed % 6) switch
            {
                0 => random.Normal(),
                1 => random.Uniform() < 0.8 ? 0 : 1 + random.Below(4),
                2 => Math.Exp(3 * random.Normal()),
                3 => 1e9 + step % season + random.Uniform(),
                4 => step < 9 ? 5 : 0,
                _ => step % season,
            };
    }

    private static double[] Forecast(string name, int season, double[] values)
    {
        SeriesModel model = name switch
        {
            "theta" => new ThetaModel(season),
            "ets" => new EtsModel(season),
            "arima" => new ArimaModel(season),
            _ => new CrostonModel(smoothing: 0.1),
        };
        model.Fit(values);
        return model.Forecast(14);
    }
}
