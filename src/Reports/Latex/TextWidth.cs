using DeepTime.Reports.Tables;

namespace DeepTime.Reports.Latex;

/// <summary>Guesses how wide text is set, in digits. It only arranges a table: TeX measures what must fit.</summary>
internal static class TextWidth
{
    /// <summary>The space between two columns.</summary>
    public const double Padding = 1.6;

    /// <summary>A title that is no wider than this stays on one line, however narrow its columns are.</summary>
    private const double ShortTitle = 20;

    private const double Bold = 1.15;
    private const double Raised = 0.8;

    public static double Of(string text) => text.Sum(Of);

    /// <summary>A column with its header and its padding.</summary>
    public static double OfColumn(ResultTable table, int column, string header) =>
        table.Rows.Select(row => Of(row[column])).Append(Of(header)).Max() + Padding;

    /// <param name="first">The index of the group's first cell in a row.</param>
    public static double OfCells(ResultTable table, ColumnGroup group, int first) =>
        group.Columns.Select((header, index) => OfColumn(table, first + index, header)).Sum();

    /// <summary>A title's lines, broken between words so that it is not much wider than its columns.</summary>
    public static List<string> LinesOf(string title, double cells)
    {
        double room = Math.Max(ShortTitle, cells - Padding);
        List<string> lines = [];
        foreach (string word in title.Split(' '))
        {
            if (lines is [.., var last] && Of($"{last} {word}") <= room)
                lines[^1] = $"{last} {word}";
            else
                lines.Add(word);
        }
        return lines;
    }

    public static double OfTitle(ColumnGroup group, double cells) =>
        LinesOf(group.Title, cells).Max(Of) + Raised * Of(group.Marks) + Padding;

    private static double Of(TableCell cell) =>
        (cell.Emphasis == Emphasis.Best ? Bold : 1) * Of(cell.Text) + Raised * Of(cell.Marks);

    /// <summary>As in Computer Modern, roughly.</summary>
    private static double Of(char letter) =>
        letter switch
        {
            '.' or ',' or 'i' or 'l' => 0.56,
            ' ' or '-' or '(' or ')' or 'f' or 'r' or 's' or 't' or 'I' => 0.74,
            'm' or 'w' => 1.55,
            _ => char.IsUpper(letter) ? 1.45 : 1,
        };
}
