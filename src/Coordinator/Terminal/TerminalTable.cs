using DeepTime.Reports.Tables;
using Spectre.Console;
using TableCell = DeepTime.Reports.Tables.TableCell;

namespace DeepTime.Coordinator.Terminal;

/// <summary>A result table for a terminal. One that is too wide is printed in parts, each with the row keys.</summary>
internal static class TerminalTable
{
    private const string Letters = "abcdefghijklmnopqrstuvwxyz";
    private const string Raised = "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖqʳˢᵗᵘᵛʷˣʸᶻ";

    public static void Write(IAnsiConsole console, ResultTable table)
    {
        var headers = Headers(table);
        int[] keys = [.. Enumerable.Range(0, table.Keys.Count)];
        List<int> part = [];
        int next = keys.Length;
        foreach (var group in table.Groups)
        {
            int[] columns = [.. group.Columns.Select(_ => next++)];
            if (part.Count > 0 && keys.Concat(part).Concat(columns).Sum(Width) + 2 > console.Profile.Width)
                Flush();
            part.AddRange(columns);
        }
        Flush();
        foreach (var note in table.Notes)
            console.Write(
                Screen.Plain($"{Marks(note.Mark)} {note.Text}\n".TrimStart(), new(decoration: Decoration.Dim))
            );

        int Width(int column) =>
            3
            + Math.Max(
                headers[column].Split('\n').Max(line => line.Length),
                table.Rows.Max(row => row[column].Text.Length + row[column].Marks.Length)
            );

        void Flush()
        {
            var drawn = new Table().Border(TableBorder.Simple);
            int[] shown = [.. keys, .. part];
            foreach (int column in shown)
                drawn.AddColumn(new TableColumn(Screen.Plain(headers[column], new(decoration: Decoration.Bold))));
            foreach (var row in table.Rows)
                drawn.AddRow(shown.Select(column => Cell(row[column])));
            console.Write(drawn);
            part.Clear();
        }
    }

    private static string Marks(string marks) => string.Concat(marks.Replace(',', '˒').Select(Raise));

    private static char Raise(char letter) => Letters.Contains(letter) ? Raised[Letters.IndexOf(letter)] : letter;

    /// <summary>
    /// If the groups have titles, each header has two lines, and a title stands over its group's first column.
    /// </summary>
    private static List<string> Headers(ResultTable table)
    {
        if (table.Groups.All(group => group.Title.Length == 0))
            return [.. table.Keys, .. table.Groups.SelectMany(group => group.Columns)];

        List<string> headers = [.. table.Keys.Select(key => $"\n{key}")];
        foreach (var group in table.Groups)
        {
            string title = group.Title + Marks(group.Marks);
            headers.AddRange(group.Columns.Select((column, index) => $"{(index == 0 ? title : "")}\n{column}"));
        }
        return headers;
    }

    private static Text Cell(TableCell cell) =>
        Screen.Plain(
            cell.Text + Marks(cell.Marks),
            cell.Emphasis switch
            {
                Emphasis.Best => new Style(Color.Green, decoration: Decoration.Bold),
                Emphasis.Second => new Style(decoration: Decoration.Underline),
                Emphasis.Worst => new Style(Color.Red),
                _ => Style.Plain,
            }
        );
}
