using DeepTime.Engine.Models;
using DeepTime.Grains.Scheduling;
using DeepTime.Grains.Slots;
using DeepTime.Grains.Timing;
using DeepTime.Reports.Pages;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Tests.Grains.Timing;

public sealed class TimeLeftTests
{
    private static readonly Slot Slot = new("silo", 0, "silo", "cpu", "");

    /// <summary>Each was run on two slots.</summary>
    [Theory]
    [InlineData("grid")]
    [InlineData("grid-of-models")]
    [InlineData("halving")]
    [InlineData("halving-with-seeds")]
    [InlineData("bayes")]
    [InlineData("bayes-with-halving")]
    public async Task From_a_quarter_of_the_way_on_nine_readings_in_ten_are_within_a_factor_of_two(string sweep)
    {
        var readings = await RecordedSweep.ReplayAsync(Repo.File($"tests/Fixtures/timings/{sweep}.zip"));

        int close = readings.Count(reading => reading.Said / reading.Left is >= 0.5 and <= 2);

        Assert.InRange(close, 0.9 * readings.Count, readings.Count);
    }

    [Fact]
    public void A_trial_that_cannot_stop_early_goes_by_its_own_pace_however_wrong_its_estimate_is()
    {
        var state = new LeaseState { Epoch = 100, Seconds = 300, SecondsPerEpoch = 3 };

        double? left = SecondsLeft("epochs: 1000, patience: 1000", state);

        Assert.InRange(left.Value, 900 * 3, 910 * 3);
    }

    [Fact]
    public void A_trial_that_has_used_up_its_patience_is_nearly_done()
    {
        var improving = new LeaseState { Epoch = 200, Seconds = 200, SecondsPerEpoch = 1 };

        double? far = SecondsLeft("epochs: 1000, patience: 50", improving);
        double? near = SecondsLeft("epochs: 1000, patience: 50", improving with { EpochsSinceBest = 48 });

        Assert.InRange(far.Value, 50, 800);
        Assert.InRange(near.Value, 2, 5);
    }

    [Theory]
    [InlineData("model: arima")]
    [InlineData("epochs: 50")]
    public void Nothing_is_said_of_a_trial_that_has_shown_no_progress(string settings) =>
        Assert.Null(SecondsLeft(settings, new() { Seconds = 600 }));

    [Theory]
    [InlineData(null, false, "time left unknown")]
    [InlineData(180.0, false, "running, about 3")]
    [InlineData(180.0, true, "at most about 3")]
    public void The_text_says_what_is_not_known(double? seconds, bool mayEndSooner, string text)
    {
        Dictionary<TrialState, int> counts = new() { [TrialState.Running] = 1 };
        var status = new SweepSnapshot("id", "name", SweepPhase.Running, default, 0, counts);

        string said = ProgressText.Of(status with { SecondsLeft = seconds, MayEndSooner = mayEndSooner });

        Assert.Contains(text, said);
    }

    private static double? SecondsLeft(string settings, LeaseState state)
    {
        var trial = Plans.Of($"settings: {{ dataset: ILI, horizon: 24, {settings} }}").Trials[0];
        var activity = new SweepActivity([new(trial.Id, Slot, [], state)], [], []);
        return new TimeLeft(halving: null, ModelSet.BuiltIn).Seconds([new(trial)], [], activity, now: default);
    }
}
