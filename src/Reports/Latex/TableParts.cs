using DeepTime.Reports.Tables;

namespace DeepTime.Reports.Latex;

/// <summary>
/// Cuts a table that is too large for a page into tables that each have its keys, some of its methods and some of its
/// rows.
/// </summary>
internal static class TableParts
{
    /// <summary>In digits. LaTeX's article has a line of 69, so the parts shrink to no less than 70%.</summary>
    private const double WidestPart = 98;

    /// <summary>Parts may be this wide and shrink to 60%, if that keeps them all on one page.</summary>
    private const double WidestOnOnePage = 116;

    /// <summary>The rows that one page holds at 60%, with each part's headings and rules as a few more.</summary>
    private const int RowsOnOnePage = 66;

    private const int HeadingRows = 6;

    /// <summary>What a page of that article holds at full size, beside a caption and notes.</summary>
    private const int MostRows = 36;

    public static List<ResultTable> Of(ResultTable table)
    {
        var parts = ByColumns(table, WidestPart);
        if (!FitOnePage(parts) && ByColumns(table, WidestOnOnePage) is var fewer && FitOnePage(fewer))
            parts = fewer;
        return [.. parts.SelectMany(ByRows)];
    }

    private static bool FitOnePage(List<ResultTable> parts) =>
        parts.Sum(part => part.Rows.Count + HeadingRows) <= RowsOnOnePage;

    /// <summary>As few parts as fit, and about equally wide. A method and its quoted figures stay together.</summary>
    private static List<ResultTable> ByColumns(ResultTable table, double widest)
    {
        double keys = table.Keys.Select((key, column) => TextWidth.OfColumn(table, column, key)).Sum();
        List<Block> blocks = [];
        int first = table.Keys.Count;
        foreach (var group in table.Groups)
        {
            double cells = TextWidth.OfCells(table, group, first);
            double width = Math.Max(cells, TextWidth.OfTitle(group, cells));
            var block = new Block([group], [.. Enumerable.Range(first, group.Columns.Count)], width);
            first += group.Columns.Count;
            if (blocks is [.., var last] && group.Title == $"{last.Groups[0].Title}, quoted")
                blocks[^1] = last.With(block);
            else
                blocks.Add(block);
        }

        double room = widest - keys;
        int fewest = Packed(blocks, room).Count;
        while (fewest > 1 && room > 0 && Packed(blocks, room - 1).Count == fewest)
            room--;
        return fewest <= 1 ? [table] : Packed(blocks, room).ConvertAll(part => Only(table, part));
    }

    /// <summary>Rows with the same first key stay together, unless they fill a part by themselves.</summary>
    private static IEnumerable<ResultTable> ByRows(ResultTable table)
    {
        int body = table.Rows.Count - table.TotalRows;
        int first = 0;
        while (body - first > MostRows)
        {
            var ends = Enumerable.Range(first + 1, MostRows);
            int end = ends.LastOrDefault(row => table.Rows[row][0] != table.Rows[row - 1][0], first + MostRows);
            yield return table with { Rows = [.. table.Rows.Take(first..end)], TotalRows = 0 };
            first = end;
        }
        yield return table with { Rows = [.. table.Rows.Skip(first)] };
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

    /// <summary>Neighbouring methods, with the indices of their cells in a row.</summary>
    private sealed record Block(ColumnGroup[] Groups, int[] Columns, double Width)
    {
        public Block With(Block next) =>
            new([.. Groups, .. next.Groups], [.. Columns, .. next.Columns], Width + next.Width);
    }
}
