using DeepTime.Silo.Devices;

namespace DeepTime.Tests.Silo;

public class WorkerOptionsTests
{
    [Theory]
    [InlineData(100_000_000_000, 85_000_000_000)]
    [InlineData(2_000_000_000, 1_500_000_000)]
    [InlineData(400_000_000, 40_000_000)]
    public void Trials_are_given_what_the_silo_can_spare(long limit, long given) =>
        Assert.Equal(given, WorkerOptions.DefaultMemoryWithin(limit));
}
