using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Forecasting;
using DeepTime.Forecasting.Recipes;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Tests.Forecasting;

public sealed class RecipeTests
{
    private static readonly Panel Hours = Panel.Of(GeneratedData.Seasons(800, 2));

    [Theory]
    [InlineData(1, 200, 7, false, Effort.Normal, "Theta ETS ARIMA Linear")]
    [InlineData(1, 30, 12, false, Effort.Normal, "Theta Seasonal mean ETS ARIMA")]
    [InlineData(500, 100, 12, false, Effort.Quick, "Theta ETS Linear")]
    [InlineData(500, 100, 12, true, Effort.Normal, "Croston ETS DeepTime Short MLP Long MLP")]
    public void The_members_suit_the_data_and_the_effort(
        int series,
        int rows,
        int season,
        bool isIntermittent,
        Effort effort,
        string expected
    )
    {
        var profile = new PanelProfile(series, series * rows, rows, rows, season, Week: 0, isIntermittent);

        var members = new Recipe(profile, horizon: 7, effort).Members();

        Assert.Equal(expected, string.Join(' ', members.Select(member => member.Label)));
    }

    [Fact]
    public void Hours_have_two_seasons()
    {
        var profile = PanelProfile.Of(Hours);

        Assert.Equal((24, 168, false), (profile.Season, profile.Week, profile.IsIntermittent));
    }

    [Fact]
    public void Counts_that_are_mostly_zero_are_intermittent()
    {
        var panel = new Panel([new("part", [1, 0, 0, 2, 0, 1, 0, 0])]);

        var profile = PanelProfile.Of(panel);

        Assert.True(profile.IsIntermittent);
    }

    [Fact]
    public void On_hours_the_long_lookback_is_two_weeks_and_a_day()
    {
        var recipe = new Recipe(PanelProfile.Of(Hours), horizon: 24, Effort.Thorough);

        var sweep = ForecastSweep.Of(recipe, Hours, "hours");

        Assert.Contains("Long MLP: { lookback: 360,", sweep.File.Source.Text);
    }

    [Theory]
    [InlineData(Effort.Quick)]
    [InlineData(Effort.Normal)]
    [InlineData(Effort.Thorough)]
    public void The_text_that_a_front_end_gets_plans_as_the_typed_sweep_does(Effort effort)
    {
        var sweep = ForecastSweep.Of(new Recipe(PanelProfile.Of(Hours), horizon: 24, effort), Hours, "hours");

        var typed = Planner.Plan(sweep.File, [sweep.Data.Info]);
        var parsed = Planner.Plan(new SweepFile(sweep.File.Source, ModelCatalog.Current), [sweep.Data.Info]);

        Assert.Equal(parsed.Id, typed.Id);
        Assert.Equal(parsed.Trials.Select(trial => trial.Id), typed.Trials.Select(trial => trial.Id));
    }
}
