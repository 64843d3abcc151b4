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
            var random = new RandomStream(seed, Draw.Data);
            int season = new[] { 1, 2, 4, 7, 12 }[seed % 5];
            double[] values =
            [
                .. Enumerable
                    .Range(0, 1 + seed / 3)
                    .Select(step =>
                        (seed % 6) switch
                        {
                            0 => random.Normal(),
                            1 => random.Uniform() < 0.8 ? 0 : 1 + random.Below(4),
                            2 => Math.Exp(3 * random.Normal()),
                            3 => 1e9 + step % season + random.Uniform(),
                            4 => step < 9 ? 5 : 0,
                            _ => step % season,
                        }
                    ),
            ];
            double[] forecast = Forecast(name, season, values);
            Assert.All(forecast, value => Assert.True(double.IsFinite(value), $"Seed {seed}"));

            // A power of two changes no digit.
            Assert.Equal(forecast.Select(value => value * 1024), Forecast(name, season, [.. values.Select(value => value * 1024)]));
        }
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void A_constant_history_is_carried_on(string name)
    {
        foreach (int length in new[] { 1, 2, 5, 9, 40 })
        {
            foreach (double constant in new[] { 0, 7, -2.5 })
                Assert.All(Forecast(name, 4, [.. Enumerable.Repeat(constant, length)]), value => Assert.Equal(constant, value, 1e-9));
        }
    }

    [Fact]
    public void The_estimate_for_a_gaussian_process_grows_nearly_with_the_square_of_a_long_history()
    {
        var model = new GaussianProcessModel(season: 7);
        Assert.InRange(model.OperationsFor(4000) / model.OperationsFor(2000), 3.5, 4);
    }

    [Fact]
    public void Croston_forecasts_as_rs_croston_does()
    {
        var random = new RandomStream(0, Draw.Data);
        var series = Enumerable
            .Range(0, 20)
            .Select(index => Enumerable.Range(0, 25).Select(_ => random.Uniform() < index / 25.0 ? 1.0 + random.Below(6) : 0).ToArray())
            .ToList();
        var theirs = RScript.ForEach(series, "croston(numbers, 1)$mean").Select(answer => answer[0]);
        Cases.Close(theirs, series.Select(values => Forecast("croston", 1, values)[0]), 1e-9);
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
