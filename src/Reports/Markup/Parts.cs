using DeepTime.Reports.Plots;
using DeepTime.Reports.Tables;
using DeepTime.Sweeps.Formatting;
using static DeepTime.Reports.Markup.Html;

namespace DeepTime.Reports.Markup;

/// <summary>The pieces that the pages and the report share.</summary>
internal static class Parts
{
    public static Html Document(string title, Html body, Html head = default) =>
        Of(
            $"""
            <!doctype html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <link rel="icon" href="data:,">
            <title>{title}</title>
            {Style}{head}
            </head>
            <body>{body}</body>
            </html>
            """
        );

    public static Html Badge(Enum state) =>
        Of($"""<span class="badge {Units.Word(state)}">{Units.Word(state)}</span>""");

    public static Html Number(double? value) => Of($"{(value is { } known ? TableBuilder.Format(known) : "")}");

    /// <summary>Rows under headers. It scrolls sideways by touch or keyboard when it is wider than the page.</summary>
    public static Html Listing(string label, IEnumerable<string> headers, IEnumerable<Html> rows) =>
        Scrolling(label, Of($"<thead><tr>{headers.Select(Header)}</tr></thead><tbody>{rows}</tbody>"));

    public static Html Scrolling(string label, Html content) =>
        Of($"""<div class="scroll" tabindex="0" role="region" aria-label="{label}"><table>{content}</table></div>""");

    public static Html Row(params object?[] cells) => Of($"<tr>{cells.Select(cell => Of($"<td>{cell}</td>"))}</tr>");

    public static Html Facts(params IEnumerable<(string Name, object? Value)> facts)
    {
        var known = facts.Where(fact => fact.Value is not null);
        return Of($"<dl>{known.Select(fact => Of($"<dt>{fact.Name}</dt><dd>{fact.Value}</dd>"))}</dl>");
    }

    public static Html List(string style, IEnumerable<string> items) =>
        items.ToList() is { Count: > 0 } all
            ? Of($"""<ul class="{style}">{all.Select(item => Of($"<li>{item}</li>"))}</ul>""")
            : default;

    /// <summary>
    /// Each panel is an image of its own, so that they wrap on a narrow screen. As images, nothing in them can run.
    /// </summary>
    public static Html Panels(IEnumerable<Panel> panels) => Of($"""<div class="plots">{panels.Select(Image)}</div>""");

    /// <param name="mostRows">Rows beyond these are left to the files.</param>
    public static Html Results(ResultTable table, int mostRows)
    {
        var titles = table.Groups.All(group => group.Title.Length == 0)
            ? default
            : Of(
                $"""
            <tr><td colspan="{table.Keys.Count}"></td>{table.Groups.Select(group => Of($"""
                <th scope="colgroup" colspan="{group.Columns.Count}">{group.Title}{Marks(group.Marks)}</th>
                """))}</tr>
            """
            );
        var headers = table.Keys.Concat(table.Groups.SelectMany(group => group.Columns)).Select(Header);
        var rows = table.Rows.Take(mostRows).Select(row => Of($"<tr>{row.Select(Cell)}</tr>"));
        var more =
            table.Rows.Count > mostRows
                ? Of(
                    $"<li>These are the first {mostRows:N0} of {table.Rows.Count:N0} rows; "
                        + $"{table.Name}.md has them all.</li>"
                )
                : default;
        return Of(
            $"""
            {Scrolling("Results", Of($"<thead>{titles}<tr>{headers}</tr></thead><tbody>{rows}</tbody>"))}
            <ul class="notes">{more}{table.Notes.Select(note => Of($"<li>{Marks(note.Mark)} {note.Text}</li>"))}</ul>
            """
        );
    }

    private static Html Header(string name) => Of($"""<th scope="col">{name}</th>""");

    private static Html Cell(TableCell cell) =>
        Of($"""<td><span class="{Units.Word(cell.Emphasis)}">{cell.Text}</span>{Marks(cell.Marks)}</td>""");

    private static Html Image(Panel panel)
    {
        string description = panel.Title + (panel.Ranks is null ? $": {panel.YLabel} against {panel.XLabel}" : "");
        var figure = Figure.Of(panel);
        var size = Of($"width=\"{figure.PanelWidth}\" height=\"{figure.PanelHeight}\"");
        var style = panel.Ranks is null && !panel.IsWide ? default : Of($" class=\"across\"");
        string svg = Convert.ToBase64String(figure.Svg());
        return Of($"""<img alt="{description}" {size}{style} src="data:image/svg+xml;base64,{svg}">""");
    }

    private static Html Marks(string marks) => marks.Length > 0 ? Of($"<sup>{marks}</sup>") : default;
}
