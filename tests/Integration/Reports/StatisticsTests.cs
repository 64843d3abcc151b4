using DeepTime.Reports.Statistics;

namespace DeepTime.Tests.Reports;

/// <summary>The tests of significance against R's.</summary>
public class StatisticsTests
{
    [Fact]
    public void The_Diebold_Mariano_statistic_is_the_smaller_of_Rs_two()
    {
        int[] horizons = [1, 2, 7, 24, 60];
        var cases = horizons.SelectMany(_ => Enumerable.Range(0, 4), CaseOf).ToList();

        // Where the plain variance is negative, R takes the horizon as 1. Here Bartlett's counts then.
        var expected = RScript.ForEach(
            cases.Select(each => each.First.Concat(each.Second).Prepend(each.Horizon)),
            """
            h <- numbers[1]; losses <- matrix(numbers[-1], ncol = 2)
            both <- lapply(c("acf", "bartlett"), function(kind)
              dm.test(losses[, 1], losses[, 2], h = h, power = 1, varestimator = kind))
            both <- Filter(function(test) test$parameter[1] == h, both)
            test <- both[[which.min(sapply(both, function(each) abs(each$statistic)))]]
            c(test$statistic, if (h == 1) test$p.value else 2 * pt(-abs(test$statistic), (nrow(losses) - 1) / h))
            """
        );

        Assert.All(cases.Zip(expected), pair =>
        {
            var (horizon, first, second) = pair.First;
            var test = DieboldMariano.Of([.. first.Zip(second, (a, b) => a - b)], horizon);
            Assert.Equal(pair.Second[0], test.Statistic, 1e-9);
            Assert.Equal(pair.Second[1], test.P, 1e-9);
        });

        static (int Horizon, double[] First, double[] Second) CaseOf(int horizon, int seed) =>
            (horizon, GeneratedLosses.OfNoise(134, horizon, seed), GeneratedLosses.OfNoise(134, horizon, seed + 100));
    }

    [Fact]
    public void Holms_correction_is_Rs()
    {
        double[][] cases = [[0.03], [0.01, 0.04, 0.03, 0.005], [0.2, 0.02, 0.02, 0.9, 0.6]];

        var expected = RScript.ForEach(cases, """p.adjust(numbers, "holm")""");

        Assert.All(cases.Zip(expected), pair => Assert.Equal(pair.Second, Holm.Correct(pair.First)));
    }

    [Fact]
    public void Friedmans_test_with_ties_and_the_critical_difference_are_Rs()
    {
        int[] methods = [2, 3, 5, 12, 25];
        var cases = methods.Select(count => (Methods: count, Errors: WithTies(9 * count))).ToList();

        var expected = RScript.ForEach(
            cases.Select(each => each.Errors.Prepend(each.Methods)),
            """
            k <- numbers[1]; errors <- matrix(numbers[-1], ncol = k, byrow = TRUE); test <- friedman.test(errors)
            difference <- qtukey(0.95, k, Inf) / sqrt(2) * sqrt(k * (k + 1) / (6 * nrow(errors)))
            c(test$statistic, test$p.value, difference, rowMeans(apply(errors, 1, rank)))
            """
        );

        Assert.All(cases.Zip(expected), pair =>
        {
            var test = Friedman.Of([.. pair.First.Errors.Chunk(pair.First.Methods)]);
            double[] own = [test.Statistic, test.P, test.CriticalDifference, .. test.MeanRanks];
            Assert.Equal(pair.Second, own, (a, b) => Math.Abs(a - b) < 1e-5);
        });

        static double[] WithTies(int count) =>
            [.. GeneratedLosses.OfNoise(count, horizon: 1, seed: count).Select(loss => Math.Round(3 * loss))];
    }
}
