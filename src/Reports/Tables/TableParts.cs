namespace DeepTime.Reports.Tables;

/// <summary>
/// Cuts a table that is too wide for a page into tables that each have its keys and some of its methods.
/// </summary>
internal static class TableParts
{
    /// <summary>
    /// In digits. LaTeX's article has a line of 69, so a part shrinks to no less than three quarters.
    /// </summary>
    private const double WidestPart = 92;

    /// <summary>The space between two columns, in digits.</summary>
    private const double Padding = 2.4;

    /// <summary>As few parts as fit, and about equally wide. A method and its quoted figures stay together.</summary>
    public static List<ResultTable> Of(ResultTable table)
    {
        double keys = table.Keys.Select((key, column) => WidthOf(table, column, key)).Sum();
        List<Block> blocks = [];
        int first = table.Keys.Count;
        foreach (var group in table.Groups)
        {
            double cells = group.Columns.Select((header, index) => WidthOf(table, first + index, header)).Sum();
            var block = new Block(
                [group],
                [.. Enumerable.Range(first, group.Columns.Count)],
                Math.Max(cells, group.Title.Length + Padding)
            );
            first += group.Columns.Count;
            if (
                blocks is [.., var last]
                && group.Title.StartsWith($"{last.Groups[0].Title},", StringComparison.Ordinal)
            )
                blocks[^1] = last.With(block);
            else
                blocks.Add(block);
        }

        double room = WidestPart - keys;
        int fewest = Packed(blocks, room).Count;
        while (fewest > 1 && room > 0 && Packed(blocks, room - 1).Count == fewest)
            room--;
        return fewest <= 1 ? [table] : Packed(blocks, room).ConvertAll(part => Only(table, part));
    }

    private static List<Block> Packed(List<Block> blocks, double room)
    {
        List<Block> parts = [];
        foreach (var block in blocks)
        {
            if (parts is [.., var last] && last.Width + block.Width <= room)
                parts[^1] = last.With(block);
            else
                parts.Add(block);
        }
        return parts;
    }

    private static ResultTable Only(ResultTable table, Block part)
    {
        int[] columns = [.. Enumerable.Range(0, table.Keys.Count), .. part.Columns];
        return table with
        {
            Groups = part.Groups,
            Rows = [.. table.Rows.Select(row => columns.Select(column => row[column]).ToArray())],
        };
    }

    private static double WidthOf(ResultTable table, int column, string header) =>
        table.Rows.Select(row => row[column].Text.Length + row[column].Marks.Length).Append(header.Length).Max()
        + Padding;

    /// <summary>Neighbouring methods, with the indices of their cells in a row.</summary>
    private sealed record Block(ColumnGroup[] Groups, int[] Columns, double Width)
    {
        public Block With(Block next) =>
            new([.. Groups, .. next.Groups], [.. Columns, .. next.Columns], Width + next.Width);
    }
}
