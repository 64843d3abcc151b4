using DeepTime.Engine.Data;

namespace DeepTime.Tests.Engine.Preparation;

public class DatetimeFeatureTests
{
    [Fact]
    public void Every_feature_is_0_at_the_start_of_a_year_that_starts_on_a_Monday()
    {
        var start = new DateTime(2024, 1, 1);

        Assert.All(DatetimeFeature.All, feature => Assert.Equal(0, feature.Of(start)));
    }

    [Fact]
    public void Features_reach_1_at_the_end_of_a_leap_year_but_for_its_Thursday()
    {
        var end = new DateTime(2020, 12, 31, 23, 59, 59);

        var values = DatetimeFeature.All.Select(feature => feature.Of(end));

        Assert.Equal([1, 1, 1, 1, 1, 0.5f, 1, 1, 1], values);
    }

    [Theory]
    [InlineData(91 * 86_400, 1)]
    [InlineData(30 * 86_400, 2)]
    [InlineData(7 * 86_400, 3)]
    [InlineData(86_400, 6)]
    [InlineData(3600, 7)]
    [InlineData(900, 8)]
    [InlineData(1, 9)]
    public void A_shorter_step_has_more_features(int seconds, int expected)
    {
        int count = DatetimeFeature.For(TimeSpan.FromSeconds(seconds)).Count();

        Assert.Equal(expected, count);
    }
}
