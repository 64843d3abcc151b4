using CsCheck;
using DeepTime.Engine;
using DeepTime.Sweeps.Search;

namespace DeepTime.Tests.Sweeps.Search;

public class LatticeTests
{
    [Theory]
    [InlineData("layer_size: { integer: [16, 64], step: 16 }", "16 32 48 64")]
    [InlineData("layer_size: { integer: [16, 70], step: 16 }", "16 32 48 64")]
    [InlineData("dropout: { uniform: [0, 0.3], step: 0.1 }", "0 0.1 0.2 0.3")]
    [InlineData("dropout: { uniform: [0.05, 0.2], step: 0.05 }", "0.05 0.1 0.15 0.2")]
    public void A_search_takes_each_value_of_a_lattice_and_no_other(string range, string expected)
    {
        var plan = Plans.Of(SearchOver(range));

        var values = plan.Points.Select(point => point[plan.Axes[0]]).Distinct();

        Assert.Equal(expected.Split(' '), values.Order(StringComparer.Ordinal));
    }

    [Fact]
    public void Each_value_has_the_position_that_gives_it_back()
    {
        var cases = Gen.Select(Gen.Int[-50, 50], Gen.Int[1, 40], Gen.Int[1, 400], Gen.Double[0, 1]);

        cases.Each(300, drawn =>
        {
            var (low, step, width, position) = drawn;
            var range = new SearchRange("x", RangeKind.Uniform, low / 100.0, (low + step + width) / 100.0)
            {
                Step = step / 100.0,
            };

            string value = range.ValueAt(position);

            Assert.Equal(value, range.ValueAt(range.PositionOf(value).Value));
        });
    }

    [Theory]
    [InlineData("20", "16")]
    [InlineData("30", "32")]
    [InlineData("1000", "64")]
    public void A_value_off_the_lattice_has_no_position_but_a_nearest_one(string value, string nearest)
    {
        var range = new SearchRange("x", RangeKind.Uniform, 16, 64) { IsWhole = true, Step = 16 };

        double? position = range.NearestPosition(value);

        Assert.Null(range.PositionOf(value));
        Assert.Equal(nearest, range.ValueAt(position.Value));
    }

    [Theory]
    [InlineData("dropout: { log: [0.1, 0.3], step: 0.1 }", "step goes with uniform or integer")]
    [InlineData("layers: { integer: [1, 4], step: 1.5 }", "layers is searched in whole numbers")]
    [InlineData("layers: { integer: [1, 4], step: 8 }", "leaves layers no value but the low end")]
    [InlineData("dropout: { uniform: [0, 0.3], step: 0 }", "step is '0'")]
    [InlineData("dropout: { uniform: [0, 0.3], step: 1e-20 }", "its step be at least")]
    [InlineData("learning_rate: { uniform: [1, 1e29], step: 1 }", "must lie within")]
    public void A_step_that_does_not_suit_its_range_is_refused(string range, string cause)
    {
        var refusal = Assert.Throws<InputException>(() => Plans.Of(SearchOver(range)));

        Assert.StartsWith("sweep.yaml:2: ", refusal.Message);
        Assert.Contains(cause, refusal.Message);
    }

    private static string SearchOver(string range) =>
        $"settings: {{ dataset: ILI, horizon: 24 }}\nsearch: {{ samples: 60, random: {{ {range} }} }}";
}
