using System.Globalization;
using System.Text.RegularExpressions;
using DeepTime.Reports.Tables;

namespace DeepTime.Reports.Latex;

/// <summary>One part of a table as a booktabs <c>tabular</c>.</summary>
internal sealed partial class Tabular(ResultTable table, LatexLabels labels)
{
    private int Keys => table.Keys.Count;

    public static string Marks(string marks) =>
        marks.Length > 0 ? $@"\textsuperscript{{{LatexText.Escape(marks)}}}" : "";

    public List<string> Lines()
    {
        string alignment = new string('l', Keys) + new string('c', table.Groups.Sum(group => group.Columns.Count));
        List<string> lines = [$@"\begin{{tabular}}{{{alignment}}}", @"\toprule", .. Head()];
        foreach (var (index, row) in table.Rows.Index())
        {
            // A first key that repeats is written once, under a rule.
            bool repeats = Keys > 1 && index > 0 && row[0] == table.Rows[index - 1][0];
            if (index == 0 || index == table.Rows.Count - table.TotalRows || (Keys > 1 && !repeats))
                lines.Add(@"\midrule");
            lines.Add(Row(row.Select((cell, column) => column == 0 && repeats ? "" : Cell(cell, column))));
        }
        return [.. lines, @"\bottomrule", @"\end{tabular}"];
    }

    private static string Row(IEnumerable<string> cells) => string.Join(" & ", cells) + @" \\";

    /// <summary>The groups' titles across their columns, a rule under each, and the columns' headers.</summary>
    private List<string> Head()
    {
        List<string> titles = [.. table.Keys.Select(_ => "")];
        List<string> headers = [.. table.Keys.Select(labels.Write)];
        string rules = "";
        foreach (var group in table.Groups)
        {
            int count = group.Columns.Count;
            double cells = TextWidth.OfCells(table, group, headers.Count);
            titles.Add($@"\multicolumn{{{count}}}{{c}}{{{Title(group, cells)}}}");
            if (group.Title.Length > 0)
                rules += $@"\cmidrule(lr){{{headers.Count + 1}-{headers.Count + count}}}";

            // TeX would give all of a wide title's extra room to its last column.
            double title = TextWidth.OfTitle(group, cells);
            bool widens = count > 1 && title > cells;
            headers.AddRange(group.Columns.Select(name => widens ? Widened(name, title / count) : labels.Write(name)));
        }
        return rules.Length > 0 ? [Row(titles), rules, Row(headers)] : [Row(headers)];
    }

    private string Title(ColumnGroup group, double cells)
    {
        var lines = TextWidth.LinesOf(group.Title, cells);
        if (lines.Count == 1 || labels.HasMarkup(group.Title))
            return labels.Write(group.Title) + Marks(group.Marks);
        string stacked = string.Join(@"\\", lines.Select(LatexText.Escape)) + Marks(group.Marks);
        return $@"\begin{{tabular}}[b]{{@{{}}c@{{}}}}{stacked}\end{{tabular}}";
    }

    /// <param name="digits">The column's width with its padding. A digit is half an em.</param>
    private string Widened(string header, double digits)
    {
        double ems = Math.Max(digits - TextWidth.Padding, TextWidth.Of(header)) / 2;
        return string.Create(CultureInfo.InvariantCulture, $@"\makebox[{ems:F1}em]{{{labels.Write(header)}}}");
    }

    private string Cell(TableCell cell, int column)
    {
        bool isFigure = column >= Keys && Figure().IsMatch(cell.Text);
        string text = isFigure ? LatexText.Escape(cell.Text.Replace("(-", "(−")) : labels.Write(cell.Text);
        string emphasised = cell.Emphasis switch
        {
            Emphasis.Best => $@"\textbf{{{text}}}",
            Emphasis.Second => $@"\underline{{{text}}}",
            Emphasis.Worst => $@"{{\ifdefined\color\color{{red}}\fi\textit{{{text}}}}}",
            _ => text,
        };
        return emphasised + Marks(cell.Marks);
    }

    [GeneratedRegex(@"\A[0-9.e+-]+( \([0-9.e%+-]+\))?\z")]
    private static partial Regex Figure();
}
