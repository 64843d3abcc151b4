using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Settings;

namespace DeepTime.Tests.Engine.Protocols;

/// <summary>What a panel's models are shown, and the one that stands in for them on young series.</summary>
public class PanelInputTests
{
    [Theory]
    [InlineData(0, 1)]
    [InlineData(0, 7)]
    [InlineData(1, 0)]
    [InlineData(3, 0)]
    public void Past_a_series_end_its_calendar_goes_on_as_a_longer_series_has_it(int months, int days)
    {
        using var lab = new Lab();
        var start = new DateTime(2023, 1, 1);
        var times = Enumerable.Range(0, 48).Select(row => start.AddMonths(row * months).AddDays(row * days)).ToArray();
        var timeline = new Timeline("day", TimeStyle.Date, new(TimeSpan.FromDays(days), months), times);
        var data = new PreparedData(new Panel([new("a", new double[48], timeline)]).ToDataset());
        var context = new ModelContext(Lab.Tiny.Resolve(data.Shape), data, lab.Fast);

        var ended = new PanelInputs(context, [new(new double[40], times[..40])]).Calendar();
        var longer = new PanelInputs(context, [new(new double[40], times)]).Calendar();

        Assert.True(longer.allclose(ended));
        Assert.False(ended[0, -1].allclose(ended[0, -2]));
    }

    [Fact]
    public void The_seasonal_mean_halves_each_earlier_seasons_weight()
    {
        var model = new SeasonalMeanModel(season: 2);
        model.Fit([70, 0, 14, 30, 7]);

        double[] forecast = model.Forecast(3);

        Assert.Equal([30 / 1.5, (7 + 14 / 2.0 + 70 / 4.0) / 1.75, 30 / 1.5], forecast);
    }

    [Fact]
    public void A_step_of_the_season_that_the_history_never_had_is_its_mean()
    {
        var model = new SeasonalMeanModel(season: 3);
        model.Fit([2, 6]);

        double[] forecast = model.Forecast(3);

        Assert.Equal([4, 2, 6], forecast);
    }
}
