namespace DeepTime.Engine.Reading;

/// <summary>
/// The series of a frame's rows. A long frame has a row for each time and series: its key columns name the series, and
/// the rows of one series are a group. In a wide frame, all rows are in one group.
/// </summary>
/// <param name="OfRow">Each row's index into the labels.</param>
internal sealed record SeriesGroups(List<LabelColumn> Keys, int[] OfRow, List<string> Labels)
{
    public bool IsLong => Keys.Count > 0;

    public string Name => string.Join('/', Keys.Select(key => key.Name));

    public static SeriesGroups Of(List<LabelColumn> keys, int rows)
    {
        if (keys.Count == 0)
            return new(keys, new int[rows], [""]);
        if (keys is [var only])
            return new(keys, only.Codes, only.Labels);
        var labels = Enumerable.Range(0, rows).Select(row => string.Join('/', keys.Select(key => key[row])));
        var joined = LabelColumn.Of("", labels, namesSeries: true);
        return new(keys, joined.Codes, joined.Labels);
    }

    /// <summary>A name for each group and column of numbers, with a group's side by side.</summary>
    public string[] ChannelNames(Frame frame)
    {
        if (!IsLong)
            return [.. frame.Numbers.Select(column => column.Name)];
        if (frame.Numbers.Count == 1)
            return [.. Labels];
        return [.. Labels.SelectMany(label => frame.Numbers.Select(column => $"{label}/{column.Name}"))];
    }
}
