using System.Text;

namespace DeepTime.Reports.Tables;

/// <summary>GitHub-flavoured Markdown, padded so that it also reads as plain text.</summary>
public static class MarkdownTable
{
    public static string Write(ResultTable table)
    {
        List<string[]> rows =
        [
            [.. table.FlatHeader().Select(Cell)],
            .. table.Rows.Select(row => row.Select(Cell).ToArray()),
        ];
        int[] widths = [.. rows[0].Select((_, column) => Math.Max(3, rows.Max(row => row[column].Length)))];
        rows.Insert(1, [.. widths.Select(width => new string('-', width))]);

        var text = new StringBuilder();
        foreach (string[] row in rows)
            text.Append("| ")
                .AppendJoin(" | ", row.Select((cell, column) => cell.PadRight(widths[column])))
                .Append(" |\n");
        text.Append('\n');
        foreach (var note in table.Notes)
            text.Append("- ")
                .Append(note.Mark.Length > 0 ? $"<sup>{note.Mark}</sup> " : "")
                .Append(Escape(note.Text))
                .Append('\n');
        return text.ToString();
    }

    /// <summary>An underscore within a word, as in most setting names, is no markup and is left readable.</summary>
    public static string Escape(string text)
    {
        return string.Concat(text.Select(EscapeOne));

        string EscapeOne(char letter, int at) =>
            letter switch
            {
                '_' when IsWithinWord(at) => "_",
                '\\' or '`' or '*' or '_' or '[' or ']' or '<' or '>' or '|' or '~' or '&' or '$' or '#' =>
                    $"\\{letter}",
                _ => char.IsControl(letter) ? " " : $"{letter}",
            };

        // There an underscore starts no emphasis.
        bool IsWithinWord(int at) =>
            at > 0 && at + 1 < text.Length && char.IsLetterOrDigit(text[at - 1]) && char.IsLetterOrDigit(text[at + 1]);
    }

    private static string Cell(TableCell cell) =>
        cell.Emphasis switch
        {
            Emphasis.Best => $"**{Escape(cell.Text)}**",
            Emphasis.Second => $"<ins>{Escape(cell.Text)}</ins>",
            Emphasis.Worst => $"*{Escape(cell.Text)}*",
            _ => Escape(cell.Text),
        } + (cell.Marks.Length > 0 ? $"<sup>{cell.Marks}</sup>" : "");
}
