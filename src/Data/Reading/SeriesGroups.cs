namespace DeepTime.Engine.Reading;

/// <summary>
/// The series of a table's rows. A long table has a row for each time and series: its key columns name the series, and
/// the rows of one series are a group. In a wide table, all rows are in one group.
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
    public string[] ChannelNames(Table table)
    {
        if (!IsLong)
            return [.. table.Numbers.Select(column => column.Name)];
        if (table.Numbers.Count == 1)
            return [.. Labels];
        return [.. Labels.SelectMany(label => table.Numbers.Select(column => $"{label}/{column.Name}"))];
    }
}
