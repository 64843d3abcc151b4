using CsCheck;
using DeepTime.Benchmarks.Search;
using DeepTime.Sweeps.Search;

namespace DeepTime.Tests.Sweeps.Search;

public class SamplerTests
{
    private static readonly ISampler Bayes = Samplers.All["bayes"];

    /// <summary>
    /// The limits are half of what Optuna's better sampler reaches. The benchmark has all twenty seeds.
    /// </summary>
    [Theory]
    [InlineData("Branin", 0.072)]
    [InlineData("Hartmann 6", 0.168)]
    [InlineData("Mixed", 0.0082)]
    public void Bayes_comes_close_to_the_minimum_with_distinct_samples(string name, double limit)
    {
        TestFunction[] functions = [TestFunction.Branin, TestFunction.Hartmann, TestFunction.Mixed];
        var function = functions.Single(one => one.Name == name);

        var searches = Enumerable
            .Range(0, 3)
            .Select(seed => function.Search(Bayes, seed, samples: 64, round: 4))
            .ToList();

        var bestLosses = searches.Select(search => search.Min(sample => sample.Loss.Value));
        double median = bestLosses.Order().ElementAt(1);
        Assert.InRange(median, 0, limit);
        Assert.All(searches, search => Assert.Equal(64, CountDistinct(search)));
    }

    [Fact]
    public void Every_sampler_gives_the_same_first_samples_when_it_is_asked_for_more() =>
        Assert.All(Samplers.All.Values, sampler =>
        {
            var few = TestFunction.Mixed.Search(sampler, seed: 1, samples: 14, round: 4);

            var more = TestFunction.Mixed.Search(sampler, seed: 1, samples: 20, round: 4);

            Assert.Equal(few.Select(sample => sample.Values), more.Take(14).Select(sample => sample.Values));
        });

    /// <summary>A stored search goes on with its revision, so other proposals need a new one.</summary>
    [Theory]
    [InlineData(1, "0.0003471 4 0.1057 b 0.3577")]
    [InlineData(2, "0.000483 4 0.1612 b 0.2125")]
    public void A_revision_keeps_its_proposals(int revision, string last)
    {
        var sampler = Samplers.Revisions["bayes"][revision - 1];

        var search = TestFunction.Mixed.Search(sampler, seed: 0, samples: 16, round: 4);

        Assert.Equal(last, string.Join(' ', search[^1].Values));
    }

    [Fact]
    public void Bayes_keeps_away_from_where_trials_diverge()
    {
        // The loss falls towards a cliff, beyond which random search would put 19 of the last 32 samples.
        var searches = Enumerable.Range(0, 5).Select(Search).ToList();

        Assert.All(searches, search => Assert.InRange(search.Skip(16).Count(sample => sample.Loss is null), 0, 12));
        Assert.InRange(searches.Average(search => search.Min(sample => sample.Loss).Value), 0.6, 0.66);

        static List<Observation> Search(int seed)
        {
            var space = new SearchSpace(
                [new("rate", RangeKind.Uniform, 0, 1), new("other", RangeKind.Uniform, 0, 1)],
                seed
            );
            List<Observation> finished = [];
            while (finished.Count < 48)
            {
                var proposed = Bayes.Propose(space, finished, 4);
                finished.AddRange(proposed.Select(values => new Observation(values, LossAt(values))));
            }
            return finished;
        }

        static double? LossAt(string[] values) =>
            Number(values[0]) > 0.4 ? null : 1 - Number(values[0]) + Math.Pow(Number(values[1]) - 0.5, 2);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(1.0)]
    [InlineData(-1.0)]
    public void Bayes_tries_each_value_of_a_small_space_once_whatever_it_learns(double? loss)
    {
        var space = new SearchSpace(
            [SearchRange.Among("kind", ["a", "b", "c"]), new("layers", RangeKind.Uniform, 1, 4) { IsWhole = true }],
            0
        );
        List<Observation> finished = [];

        for (int round = 0; round < 4; round++)
        {
            var proposed = Bayes.Propose(space, finished, 5);
            finished.AddRange(proposed.Select(values => new Observation(values, loss < 0 ? Number(values[1]) : loss)));
        }

        Assert.Equal(12, finished.Count);
        Assert.Equal(12, CountDistinct(finished));
    }

    [Fact]
    public void A_value_is_found_again_at_its_own_position() =>
        Gen.Select(Gen.Int[0, 3], Gen.Double.Unit)
            .Each(300, pair =>
            {
                var (index, position) = pair;
                var range = TestFunction.Mixed.Ranges[index];
                string value = range.ValueAt(position);

                double found = range.PositionOf(value).Value;

                Assert.Equal(value, range.ValueAt(found));
            });

    [Theory]
    [InlineData(0)]
    [InlineData(0.5)]
    public void The_kernels_gradient_is_that_of_the_likelihood(double additiveShare)
    {
        var random = new Random(0);
        var samples = Enumerable
            .Range(0, 12)
            .Select(_ => (Place: new[] { random.NextDouble(), random.Next(3) }, Score: random.NextDouble()))
            .ToList();
        double[] logarithms = [-1, 0.2, 0.3, -3];
        var slopes = Enumerable
            .Range(0, 4)
            .Select(index => (Likelihood(index, 1e-5) - Likelihood(index, -1e-5)) / 2e-5);

        var gradient = KernelFit.Gradient(KernelAt(0, 0), samples);

        Cases.Close([.. slopes], gradient, 1e-5);

        Kernel KernelAt(int nudged, double nudge)
        {
            double[] values = [.. logarithms.Select((value, index) => Math.Exp(value + (index == nudged ? nudge : 0)))];
            return new([true, false], values[..2], values[2], values[3], additiveShare);
        }

        // Each sample's density, given those before it.
        double Likelihood(int nudged, double nudge)
        {
            var kernel = KernelAt(nudged, nudge);
            var process = new GaussianProcess(kernel);
            double sum = 0;
            foreach (var (place, score) in samples)
            {
                var (mean, deviation) = process.Predict(place);
                double variance = deviation * deviation + kernel.Noise;
                sum -= (Math.Log(variance) + Math.Pow(score - mean, 2) / variance) / 2;
                process.Add(place, score);
            }
            return sum;
        }
    }

    private static int CountDistinct(List<Observation> samples) =>
        samples.DistinctBy(sample => string.Join(' ', sample.Values)).Count();

    private static double Number(string text) => double.Parse(text, null);
}
