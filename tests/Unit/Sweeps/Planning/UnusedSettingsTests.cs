using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Tests.Sweeps.Planning;

public class UnusedSettingsTests
{
    private static readonly DataShape Clock = new(Channels: 2, Split.ByShare(400));
    private static readonly DataShape Panel = new(Channels: 2, new(392, 396, 400)) { Panel = new(Values: 800) };

    [Theory]
    [InlineData("origins: 3", "origins")]
    [InlineData("holdout: 2", "holdout")]
    [InlineData("refit: true", "refit")]
    [InlineData("recent: 50", "recent")]
    [InlineData("steps_per_epoch: 5", "steps_per_epoch")]
    public void A_panels_setting_is_reported_on_a_shared_clock(string given, string name)
    {
        var warnings = WarningsOf(given, Clock);

        Assert.Equal([$"sweep.yaml:3: {name} has no effect on d, which is a table."], warnings);
        Assert.Empty(WarningsOf(given, Panel));
    }

    [Theory]
    [InlineData("eval_stride: 4", "eval_stride")]
    [InlineData("normalize: [true, false]", "normalize")]
    [InlineData("model: linear, per_channel: true", "per_channel")]
    public void A_setting_that_a_panel_fixes_is_reported_there(string given, string name)
    {
        var warnings = WarningsOf(given, Panel);

        Assert.Equal([$"sweep.yaml:3: {name} has no effect on d, which is a panel."], warnings);
        Assert.Empty(WarningsOf(given, Clock));
    }

    [Theory]
    [InlineData("model: [deeptime, nhits], steps_per_epoch: 5")]
    [InlineData("model: [linear, deeptime], seed: [0, 1]")]
    public void A_setting_that_only_a_model_ignores_is_not_reported(string given) =>
        Assert.Empty(WarningsOf(given, Clock));

    private static IReadOnlyList<string> WarningsOf(string grid, DataShape shape)
    {
        string yaml = $$"""
            datasets: { d: d.csv }
            settings: { dataset: d, horizon: 4 }
            grid: { {{grid}} }
            """;
        var file = new SweepFile(new("sweep.yaml", yaml), ModelSet.BuiltIn);
        return Planner.Plan(file, [new(new("d", false), DataOrigin.File, shape, "id")]).Warnings;
    }
}
