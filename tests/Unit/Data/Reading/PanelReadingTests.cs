using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Reading;

namespace DeepTime.Tests.Data.Reading;

public class PanelReadingTests : ReaderTest
{
    [Fact]
    public void Each_series_has_its_own_rows_in_whatever_order_the_file_has_them()
    {
        var expected = GeneratedPanel.Of(9);
        string[] lines = GeneratedPanel.Csv(expected).Split('\n', StringSplitOptions.RemoveEmptyEntries);
        new Random(0).Shuffle(lines.AsSpan(1));
        var names = expected.Series.Select(series => series.Name);

        var panel = ReadPanel(string.Join('\n', lines)).Select(names);

        Assert.Equal(("shop", "quarter", "units"), (panel.IdName, panel.TimeName, panel.ValueName));
        Assert.True(panel.SharesClock);
        Assert.Equal(expected.Series.Select(series => series.FirstRow), panel.Series.Select(series => series.FirstRow));
        Assert.Equal(expected.ToDataset().Id, panel.ToDataset().Id);
    }

    [Fact]
    public void Series_that_are_far_apart_take_no_rows_for_the_time_between()
    {
        const string Text =
            "unique_id,ds,y\na,1900-01-01,1\na,1900-01-02,2\na,1900-01-04,4\nb,2024-03-01,5\nb,2024-03-02,6\n";

        var panel = ReadPanel(Text);

        Assert.Equal([[1, 2, double.NaN, 4], [5, 6]], panel.Series.Select(series => series.Values));
        Assert.Equal((false, 6), (panel.SharesClock, panel.ToDataset().Shape.Panel.Values));
        Assert.Equal("2024-03-03", panel.Series[1].Time.Continue(1).Format(0));
    }

    [Fact]
    public void Weeks_that_end_on_different_days_keep_their_own_clocks()
    {
        var panel = ReadPanel(Long(("a", new(2024, 1, 1), 7), ("b", new(2024, 1, 2), 7)));

        Assert.False(panel.SharesClock);
        Assert.Equal(["2024-03-11", "2024-03-12"], panel.Series.Select(series => series.Time.Continue(1).Format(0)));
        Assert.All(panel.Series, series => Assert.Equal(10, series.Values.Length));
    }

    [Fact]
    public void Series_of_different_steps_are_refused_by_name()
    {
        string text = Long(("a", new(2024, 1, 1), 7), ("b", new(2031, 1, 2), 3));

        var refusal = Assert.Throws<InputException>(() => ReadPanel(text));

        Assert.Contains(
            "data.csv: line 12: the series 'b' has steps of 3 days, and 'a' has steps of 1 week",
            refusal.Message
        );
    }

    [Theory]
    [InlineData("CAFÉ")]
    [InlineData("café.")]
    [InlineData("ｃａｆé")]
    public void Names_that_look_alike_stay_apart_with_a_warning(string other)
    {
        string text = Long(("café", new(2024, 1, 1), 1), (other, new(2024, 1, 11), 1));

        var file = SeriesReader.ReadPanel(Folder.Write("data.csv", text));

        Assert.Equal(2, file.Panel.Series.Count);
        Assert.Contains("look alike", Assert.Single(file.Notes));
    }

    [Fact]
    public void A_wide_files_columns_lose_their_empty_ends()
    {
        var panel = ReadPanel("day,a,b\n2024-01-12,,1\n2024-01-13,2,2\n2024-01-14,3,\n2024-01-15,,\n");

        Assert.Equal([(1, 3), (0, 2)], panel.Series.Select(series => (series.FirstRow, series.EndRow)));
        Assert.Equal(1, panel.EmptyRowsAtEnd);
    }

    private static string Long(params (string Name, DateTime First, int Days)[] all) =>
        "unique_id,ds,y\n"
        + string.Concat(
            from series in all
            from row in Enumerable.Range(0, 10)
            select $"{series.Name},{series.First.AddDays(row * series.Days):yyyy-MM-dd},{row}\n"
        );

    private Panel ReadPanel(string text) => SeriesReader.ReadPanel(Folder.Write("data.csv", text)).Panel;
}
