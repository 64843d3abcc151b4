using DeepTime.Engine.Models.Local;
using DeepTime.Engine.Models.Local.Fitting;
using DeepTime.Engine.Numerics;

namespace DeepTime.Tests.Engine.Models;

public class ArimaTests
{
    private const int Horizon = 15;

    [Fact]
    public void With_given_parameters_it_has_rs_likelihood_and_forecasts()
    {
        var cases = Enumerable.Range(0, 60).Select(seed => new Case(seed)).ToList();
        var answers = RScript.ForEach(
            cases.Select(each => each.Numbers),
            """
            count <- sum(numbers[c(1, 3, 4, 6)]); stationary <- numbers[2] + numbers[5] == 0
            fit <- arima(numbers[-(1:(8 + count))], numbers[1:3], list(order = numbers[4:6], period = numbers[7]),
              fixed = c(numbers[8 + seq_len(count)], if (stationary) numbers[8]),
              transform.pars = FALSE, kappa = 1e9, SSinit = "Rossignol2011")
            c(fit$loglik, predict(fit, 15)$pred)
            """
        );

        foreach (var (each, answer) in cases.Zip(answers))
        {
            var differencing = new Differencing(each.Values, each.Lags);
            var process = new ArmaProcess(
                LagPolynomial.Multiply(each.Ar, each.SeasonalAr, each.Season),
                LagPolynomial.Multiply(each.Ma, each.SeasonalMa, each.Season)
            );
            double[] residuals = new double[differencing.Values.Length];
            double[] state = process.Filter(differencing.Values, each.Mean, residuals);
            double variance = residuals.Average(error => error * error);
            double likelihood = -residuals.Length / 2.0 * (Math.Log(2 * Math.PI * variance) + 1);
            double[] differences = [.. process.Forecast(state, Horizon).Select(value => value + each.Mean)];
            double[] forecast = differencing.Undo(differences);

            // R does not difference, but starts from a very wide prior, which costs it some digits.
            Assert.Equal(answer[0], likelihood, 1e-3);
            Cases.Close(answer[1..], forecast, 1e-4);
        }
    }

    [Fact]
    public void It_takes_as_many_plain_differences_as_r()
    {
        var series = Enumerable.Range(0, 60).Select(seed => Walk(seed, 30 + 3 * seed, sums: seed % 3)).ToList();
        var theirs = RScript.ForEach(series, "ndiffs(numbers)").Select(answer => (int)answer[0]).ToList();

        var ours = series.Select(values => Differencing.Choose(values, season: 1).Count);

        Assert.Equal([0, 1, 2], theirs.Distinct().Order());
        Assert.Equal(theirs, ours);
    }

    [Fact]
    public void It_finds_an_autoregression_and_forecasts_as_the_true_process_does()
    {
        double[] values = Walk(seed: 3, length: 3000, sums: 0);
        for (int step = 2; step < values.Length; step++)
            values[step] += 1.2 * values[step - 1] - 0.7 * values[step - 2];
        List<double> expected = [values[^2], values[^1]];
        while (expected.Count < 2 + Horizon)
            expected.Add(1.2 * expected[^1] - 0.7 * expected[^2]);
        var model = new ArimaModel(season: 1);

        model.Fit(values);
        double[] forecast = model.Forecast(Horizon);

        Assert.All(forecast.Zip(expected.Skip(2)), pair => Assert.Equal(pair.Second, pair.First, 0.25));
    }

    [Fact]
    public void A_line_with_a_season_is_carried_on_exactly()
    {
        int[] pattern = [3, -1, -4, 2];
        double[] values = [.. Enumerable.Range(0, 45).Select(step => 10 + 0.5 * step + pattern[step % 4])];
        var model = new ArimaModel(season: 4);

        model.Fit(values.AsSpan(0, 30));

        Cases.Close(values[30..], model.Forecast(Horizon), 1e-9);
    }

    /// <summary>White noise, summed up this many times.</summary>
    private static double[] Walk(int seed, int length, int sums)
    {
        var random = new RandomStream(seed, Draw.Data);
        double[] values = [.. Enumerable.Range(0, length).Select(_ => random.Normal())];
        for (int sum = 0; sum < sums; sum++)
        {
            for (int step = 1; step < length; step++)
                values[step] += values[step - 1];
        }
        return values;
    }

    /// <summary>Random orders and coefficients, and a generated series.</summary>
    private sealed class Case
    {
        public Case(int seed)
        {
            var random = new RandomStream(seed, Draw.Weights);
            Season = seed % 2 == 0 ? 4 : 12;
            Ar = Polynomial(3);
            Ma = Polynomial(3);
            SeasonalAr = Polynomial(2);
            SeasonalMa = Polynomial(2);
            int plain = random.Below(3);
            int seasonal = random.Below(2);
            Lags = [.. Enumerable.Repeat(1, plain), .. Enumerable.Repeat(Season, seasonal)];
            Mean = Lags.Length == 0 ? 0.3 : 0;
            Values = Walk(seed, 50 + random.Below(80), sums: plain);
            double[] orders = [Ar.Length - 1, plain, Ma.Length - 1];
            double[] seasonalOrders = [SeasonalAr.Length - 1, seasonal, SeasonalMa.Length - 1];
            Numbers =
            [
                .. orders,
                .. seasonalOrders,
                Season,
                Mean,
                .. Ar.Skip(1).Select(coefficient => -coefficient),
                .. Ma.Skip(1),
                .. SeasonalAr.Skip(1).Select(coefficient => -coefficient),
                .. SeasonalMa.Skip(1),
                .. Values,
            ];

            double[] Polynomial(int mostOrder)
            {
                int order = random.Below(mostOrder + 1);
                double[] partials = [.. Enumerable.Range(0, order).Select(_ => random.Uniform(-0.8, 0.8))];
                return LagPolynomial.FromPartials(partials);
            }
        }

        public int Season { get; }
        public double[] Ar { get; }
        public double[] Ma { get; }
        public double[] SeasonalAr { get; }
        public double[] SeasonalMa { get; }
        public int[] Lags { get; }
        public double Mean { get; }
        public double[] Values { get; }
        public double[] Numbers { get; }
    }
}
