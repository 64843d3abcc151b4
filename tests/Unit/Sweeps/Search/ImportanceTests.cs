using DeepTime.Benchmarks.Search;
using DeepTime.Sweeps.Search;

namespace DeepTime.Tests.Sweeps.Search;

public class ImportanceTests
{
    [Theory]
    [InlineData("random", 64)]
    [InlineData("random", 2000)]
    [InlineData("bayes", 48)]
    public void Importance_ranks_the_rate_first_and_the_idle_setting_last(string sampler, int samples) =>
        Assert.All([0, 1, 2], seed =>
        {
            var ranges = TestFunction.Mixed.Ranges;
            var search = TestFunction.Mixed.Search(Samplers.All[sampler], seed, samples, round: 4);

            double[] shares = Importance.Of(ranges, search);

            var names = ranges
                .Zip(shares)
                .OrderByDescending(pair => pair.Second)
                .Select(pair => pair.First.Name)
                .ToList();
            Assert.Equal(("rate", "idle"), (names[0], names[^1]));
            Assert.Equal(1, shares.Sum(), 1e-9);
        });

    [Fact]
    public void Importance_says_nothing_of_too_few_samples()
    {
        var search = TestFunction.Mixed.Search(Samplers.All["random"], 0, samples: 6, round: 6);

        double[] shares = Importance.Of(TestFunction.Mixed.Ranges, search);

        Assert.Null(shares);
    }
}
