using DeepTime.Engine.Models.Local;
using DeepTime.Engine.Numerics;

namespace DeepTime.Tests.Engine.Models;

public class EtsTests
{
    private const int Season = 12;

    [Fact]
    public void With_given_parameters_every_form_has_rs_likelihood_and_forecasts()
    {
        var forms = (
            from relative in new[] { false, true }
            from trend in Enum.GetValues<EtsTrend>()
            from season in Enum.GetValues<EtsSeason>()
            where relative || season != EtsSeason.Multiplicative
            select new EtsForm(relative, trend, season)
        ).ToList();
        var series = forms.Select((_, seed) => Generate(seed, 70 + seed, amplitude: 0.2)).ToList();
        var inputs = forms.Zip(
            series,
            (form, values) => (double[])[form.HasRelativeErrors ? 1 : 0, (int)form.Trend, (int)form.Season, .. values]
        );

        // R is given the weights and fits the starting state, which it lists from the season's last step back. For a
        // damped trend with a multiplicative season, its forecast() leaves the first step undamped, unlike its own
        // filter. There the reference is its simulation without errors.
        var answers = RScript.ForEach(
            inputs,
            """
            trend <- numbers[2] > 0; damped <- numbers[2] == 2; seasonal <- numbers[3] > 0
            name <- paste0(c("A", "M")[numbers[1] + 1], if (trend) "A" else "N", c("N", "A", "M")[numbers[3] + 1])
            fit <- ets(ts(numbers[-(1:3)], frequency = 12), name, damped,
              alpha = 0.4, beta = if (trend) 0.05, gamma = if (seasonal) 0.2, phi = if (damped) 0.9)
            start <- fit$initstate
            ahead <- if (damped && numbers[3] == 2) simulate(fit, 12, innov = rep(0, 12)) else
              forecast(fit, 12, PI = FALSE)$mean
            c(fit$loglik, ahead, start[1], if (trend) start[2] else 0, if (seasonal) rev(tail(start, 12)) else 0)
            """
        );

        foreach (var (form, values, answer) in forms.Zip(series, answers))
        {
            var weights = new EtsWeights(
                0.4,
                form.Trend == EtsTrend.None ? 0 : 0.05,
                form.Season == EtsSeason.None ? 0 : 0.2,
                form.Trend == EtsTrend.Damped ? 0.9 : 1
            );
            var state = new EtsState(answer.Length - 15) { Level = answer[13], Slope = answer[14] };
            answer.AsSpan(15).CopyTo(state.Seasonal);
            double[] residuals = new double[values.Length];
            form.Filter(values, weights, state, residuals);
            double likelihood = -values.Length / 2.0 * Math.Log(residuals.Sum(error => error * error));

            Assert.Equal(answer[0], likelihood, 1e-7);
            Cases.Close(answer[1..13], form.Forecast(weights, state, values.Length, 12), 1e-7, $"{form}");
        }
    }

    [Fact]
    public void It_carries_on_a_trend_with_a_season_that_grows_with_it()
    {
        double[] values = Generate(seed: 1, length: 120, amplitude: 0.3, noise: 0.1);
        var model = new EtsModel(Season);

        model.Fit(values.AsSpan(0, 96));
        double[] forecast = model.Forecast(24);

        Assert.All(forecast.Zip(values[96..]), pair => Assert.InRange(pair.First / pair.Second, 0.98, 1.02));
    }

    [Fact]
    public void A_season_too_long_to_fit_is_still_forecast()
    {
        double[] values = [.. Enumerable.Range(0, 500).Select(WaveWithSpike)];
        var model = new EtsModel(96);

        model.Fit(values.AsSpan(0, 400));

        Cases.Close(values[400..], model.Forecast(100), 1e-6);

        static double WaveWithSpike(int step) => Math.Sin(2 * Math.PI * step / 96) + (step % 96 == 7 ? 3 : 0);
    }

    private static double[] Generate(int seed, int length, double amplitude, double noise = 1)
    {
        var random = new RandomStream(seed, Draw.Data);
        double level = 200;
        double[] values = new double[length];
        for (int step = 0; step < length; step++)
        {
            level += 2 + 3 * noise * random.Normal();
            double seasonal = 1 + amplitude * Math.Sin(2 * Math.PI * step / Season);
            values[step] = level * seasonal + 4 * noise * random.Normal();
        }
        return values;
    }
}
