using DeepTime.Sweeps.Planning;

namespace DeepTime.Reports.Tables;

/// <summary>How a figure ranks among those that it is compared with.</summary>
public enum Emphasis
{
    None,
    Best,
    Second,
    Worst,
}

/// <summary>A cell's plain text. Each format escapes it in its own way.</summary>
/// <param name="Marks">Letters or signs that point at the notes.</param>
public sealed record TableCell(string Text, Emphasis Emphasis = Emphasis.None, string Marks = "");

/// <summary>A method's columns: one for each metric, or one of text.</summary>
public sealed record ColumnGroup(string Title, IReadOnlyList<string> Columns, string Marks = "");

/// <summary>A line under a table.</summary>
/// <param name="Mark">Empty for a note on the whole table.</param>
public sealed record TableNote(string Mark, string Text);

/// <summary>A table that is ready to print, in any format.</summary>
/// <param name="Name">The stem of its files.</param>
/// <param name="Rows">Each has a cell for every key, then for every column of every group.</param>
public sealed record ResultTable(
    string Name,
    IReadOnlyList<string> Keys,
    IReadOnlyList<ColumnGroup> Groups,
    IReadOnlyList<IReadOnlyList<TableCell>> Rows,
    IReadOnlyList<TableNote> Notes
)
{
    /// <summary>How many of the last rows hold wins or ranks.</summary>
    public int TotalRows { get; init; }

    public LatexOptions? Latex { get; init; }

    /// <summary>A heading for a further table; null for the main one.</summary>
    public string? Title =>
        Name.Split('_', 2) is [_, [var first, .. var rest]]
            ? char.ToUpperInvariant(first) + rest.Replace('_', ' ')
            : null;

    /// <summary>
    /// A further table may only repeat a part of the main one, to have it in a file of its own. That is not shown
    /// twice. Nor is one shown that <c>--only</c> has left without rows.
    /// </summary>
    public static IEnumerable<ResultTable> WorthShowing(IReadOnlyList<ResultTable> tables) =>
        tables.Where((table, index) => index == 0 || (table.Rows.Count > 0 && !table.IsPartOf(tables[0])));

    /// <summary>A one-line header, for formats that cannot span columns.</summary>
    public IEnumerable<TableCell> FlatHeader() =>
        [
            .. Keys.Select(key => new TableCell(key)),
            .. Groups.SelectMany(group =>
                group.Columns.Select(column => new TableCell($"{group.Title} {column}".Trim(), Marks: group.Marks))
            ),
        ];

    private bool IsPartOf(ResultTable main)
    {
        return Keys.SequenceEqual(main.Keys)
            && Rows.Count == main.Rows.Count
            && Rows.Zip(main.Rows)
                .All(pair => Texts(pair.Second).Take(pair.First.Count).SequenceEqual(Texts(pair.First)));

        static IEnumerable<string> Texts(IEnumerable<TableCell> row) => row.Select(cell => cell.Text);
    }
}
