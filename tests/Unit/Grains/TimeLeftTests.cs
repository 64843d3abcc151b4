using DeepTime.Grains.Coordination;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Tests.Grains;

public sealed class TimeLeftTests
{
    [Fact]
    public void Each_models_estimates_are_corrected_by_its_own_finished_trials()
    {
        var slow = new PlannedTrial("a", "", "", DeviceNeed.Auto, new(0, 10, 0)) { Revision = "slow:1" };
        var exact = slow with { Id = "b", Revision = "exact:1" };
        var time = new TimeLeft();
        time.Record(slow, seconds: 190);
        time.Record(exact, seconds: 10);
        var estimates = new Dictionary<string, double> { ["slow:1"] = 30, ["exact:1"] = 20 };

        double seconds = time.Seconds(estimates, [(exact, 4)]);

        Assert.Equal(10 * 30 + 20 - 4, seconds);
    }
}
