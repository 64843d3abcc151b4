using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Files;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Data;

/// <summary>Datasets whose checksum is right, and whose parts do not go together.</summary>
public class EditedDatasetTests
{
    private const string Kind = "dataset";

    private static readonly Series Sales = GeneratedSales.WithPromotions(rows: 10, ahead: 0, channels: 2);

    [Theory]
    [InlineData("split", new long[] { 8, 7, 10, 0 }, "'split' has parts that do not end in order")]
    [InlineData("split", new long[] { 7, 8, 12, 0 }, "'channel.0' has 10 values, and must have 12")]
    [InlineData("split", new long[] { 7, 8, (1L << 32) + 10, 0 }, "'split' has the value 4294967306")]
    [InlineData("ticks", new long[] { -1 }, "'ticks' has the value -1")]
    [InlineData("covariate.index", new long[] { 0 }, "'covariate.index' must be 1 by")]
    [InlineData("covariate.events", new long[] { 2 }, "'covariate.events' has the value 2")]
    [InlineData("covariate.lengths", new long[] { 11 }, "'covariate.values' has 10 values, and must have 11")]
    [InlineData("covariate.lengths", new long[] { 4, 6 }, "a covariate that ends before its series does")]
    public void A_table_is_refused_with_the_array_at_fault(string array, long[] values, string cause)
    {
        byte[] edited = EditedFile.WithArray(Sales.ToDataset().ToBytes(), Kind, array, values);

        var refusal = Assert.Throws<DamagedFileException>(() => Dataset.FromBytes(edited, "sales"));

        Assert.StartsWith("sales is damaged", refusal.Message);
        Assert.Contains(cause, refusal.Message);
    }

    [Theory]
    [InlineData("lengths", new long[] { long.MaxValue, 10 }, "'lengths' has the value 9223372036854775807")]
    [InlineData("season", new long[] { }, "'season' must have one value")]
    [InlineData("season", new long[] { 0 }, "'season' has the value 0")]
    [InlineData("glitch.places", new long[] { 1, 10 }, "'glitch.places' names row 10 of series 1")]
    public void A_panel_is_refused_with_the_array_at_fault(string array, long[] values, string cause)
    {
        byte[] edited = EditedFile.WithArray(PanelWithGlitch(), Kind, array, values);

        var refusal = Assert.Throws<DamagedFileException>(() => Dataset.FromBytes(edited, "sales"));

        Assert.StartsWith("sales is damaged", refusal.Message);
        Assert.Contains(cause, refusal.Message);
    }

    [Theory]
    [InlineData("values", 20, "'values' has a gap at the start of series 0")]
    [InlineData("glitch.written", 1, "'glitch.written' has a gap")]
    public void A_panel_is_refused_if_a_series_could_start_with_a_gap(string array, int length, string cause)
    {
        double[] gaps = [.. Enumerable.Repeat(double.NaN, length)];
        byte[] edited = EditedFile.WithArray(PanelWithGlitch(), Kind, array, gaps);

        var refusal = Assert.Throws<DamagedFileException>(() => Dataset.FromBytes(edited, "sales"));

        Assert.Contains(cause, refusal.Message);
    }

    [Fact]
    public void Times_in_the_last_week_of_the_calendar_are_read()
    {
        long[] ticks = [.. Enumerable.Range(-9, 10).Select(hours => DateTime.MaxValue.AddHours(hours).Ticks)];
        byte[] edited = EditedFile.WithArray(Sales.ToDataset().ToBytes(), Kind, "ticks", ticks);

        var dataset = Dataset.FromBytes(edited, "sales");

        Assert.Equal(TimeSpan.FromHours(1), dataset.Shape.Step);
    }

    [Fact]
    public void A_trial_refuses_a_part_that_is_shorter_than_a_task()
    {
        var tasks = new Dataset(Sales.Channels, times: null, new(2, 6, 10), taskLength: 4);
        var settings = Forms.Settings("model=linear;horizon=1;lookback=2");

        var refusal = Assert.Throws<InputException>(() => Trainer.Run(new(tasks), settings));

        Assert.EndsWith("needs 4 training rows; the series has 2.", refusal.Message);
    }

    private static byte[] PanelWithGlitch()
    {
        var series = Panel.Of(Sales).Series;
        var panel = new Panel([series[0] with { Replaced = [new(3, 999, series[0].Values[3])] }, series[1]]);
        return panel.ToDataset().ToBytes();
    }
}
