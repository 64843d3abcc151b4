using System.Text;

namespace DeepTime.Reports.Tables;

/// <summary>
/// A tabular with its notes, to <c>\input</c> into a document that loads booktabs. It needs no other package. A wide
/// table is several tabulars, one under the other.
/// </summary>
public static class LatexTable
{
    private const string Greek = "αβγδεζηθικλμνξπρστυφχψω";

    private static readonly string[] GreekNames =
    [
        "alpha",
        "beta",
        "gamma",
        "delta",
        "epsilon",
        "zeta",
        "eta",
        "theta",
        "iota",
        "kappa",
        "lambda",
        "mu",
        "nu",
        "xi",
        "pi",
        "rho",
        "sigma",
        "tau",
        "upsilon",
        "phi",
        "chi",
        "psi",
        "omega",
    ];

    public static string Write(ResultTable table)
    {
        var parts = TableParts.Of(table);
        List<string> lines =
        [
            @"% Needs \usepackage{booktabs}. With graphicx loaded, a table that is too wide shrinks to the line.",
        ];
        if (parts.Count > 1)
            lines.Add($"% It is in {parts.Count} parts. Outside a float, a page may break between them.");
        lines.AddRange(parts.SelectMany(Tabular));
        lines.Add(@"\noindent\parbox{\linewidth}{\footnotesize");
        lines.AddRange(
            table.Notes.Select(note =>
                (note.Mark.Length > 0 ? $@"\textsuperscript{{{note.Mark}}}" : "") + Escape(note.Text)
            )
        );
        lines.Add("}");
        return string.Join('\n', lines) + "\n";
    }

    /// <summary>
    /// A character that pdfLaTeX's default fonts lack is shown by its code point, so that the table always compiles.
    /// </summary>
    public static string Escape(string text) => string.Concat(text.EnumerateRunes().Select(EscapeOne));

    private static List<string> Tabular(ResultTable table)
    {
        int keys = table.Keys.Count;
        string alignment = new string('l', keys) + new string('c', table.Groups.Sum(group => group.Columns.Count));
        List<string> lines = [@"\begingroup\setbox0=\hbox{%", $@"\begin{{tabular}}{{{alignment}}}", @"\toprule"];
        if (table.Groups.Any(group => group.Title.Length > 0))
            lines.AddRange(Titles(table));
        lines.Add(Row([.. table.Keys.Concat(table.Groups.SelectMany(group => group.Columns)).Select(Escape)]));

        foreach (var (index, row) in table.Rows.Index())
        {
            // A first key that repeats is written once, under a rule.
            bool repeats = keys > 1 && index > 0 && row[0] == table.Rows[index - 1][0];
            if (index == 0 || (keys > 1 && !repeats))
                lines.Add(@"\midrule");
            lines.Add(Row([.. row.Select((cell, column) => column == 0 && repeats ? "" : Cell(cell))]));
        }
        lines.AddRange([
            @"\bottomrule",
            @"\end{tabular}}%",
            @"\ifdefined\resizebox\ifdim\wd0>\linewidth\setbox0=\hbox{\resizebox{\linewidth}{!}{\box0}}\fi\fi",
            @"\noindent\box0\endgroup\par\smallskip",
        ]);
        return lines;
    }

    /// <summary>A row with each group's title across its columns, and a row of rules under those.</summary>
    private static string[] Titles(ResultTable table)
    {
        List<string> titles = [.. table.Keys.Select(_ => "")];
        string rules = "";
        int last = table.Keys.Count;
        foreach (var group in table.Groups)
        {
            int width = group.Columns.Count;
            titles.Add($@"\multicolumn{{{width}}}{{c}}{{{Cell(new(group.Title, Marks: group.Marks))}}}");
            rules += $@"\cmidrule(lr){{{last + 1}-{last + width}}}";
            last += width;
        }
        return [Row([.. titles]), rules];
    }

    private static string EscapeOne(Rune rune) =>
        rune.Value switch
        {
            '\\' => @"\textbackslash{}",
            '~' => @"\textasciitilde{}",
            '^' => @"\textasciicircum{}",
            '<' => @"\textless{}",
            '>' => @"\textgreater{}",
            '|' => @"\textbar{}",
            '"' => "\\texttt{\"}",
            '&' or '%' or '$' or '#' or '_' or '{' or '}' => $@"\{rune}",
            '[' or ']' or '*' or '`' => $"{{{rune}}}",
            '–' => "--",
            '—' => "---",
            '’' or '‘' => "'",
            '°' => @"$^\circ$",
            'µ' => @"$\mu$",
            _ when Rune.IsControl(rune) || Rune.IsWhiteSpace(rune) => " ",
            _ when rune.IsBmp && Greek.IndexOf((char)rune.Value) is >= 0 and var letter => $@"$\{GreekNames[letter]}$",
            _ when IsInDefaultFonts(rune) => $"{rune}",
            _ => $"{{[}}U+{rune.Value:X4}{{]}}",
        };

    private static bool IsInDefaultFonts(Rune rune)
    {
        bool isWesternLetter = rune.Value is >= 'À' and <= 'ÿ' and not ('Ð' or 'ð' or 'Þ' or 'þ');
        return rune.IsAscii || isWesternLetter || "ČčŁłŒœŠšŽž€£".Contains($"{rune}", StringComparison.Ordinal);
    }

    private static string Row(string[] cells) => string.Join(" & ", cells) + @" \\";

    private static string Cell(TableCell cell) =>
        cell.Emphasis switch
        {
            Emphasis.Best => $@"\textbf{{{Escape(cell.Text)}}}",
            Emphasis.Second => $@"\underline{{{Escape(cell.Text)}}}",
            Emphasis.Worst => $@"{{\ifdefined\color\color{{red}}\fi\textit{{{Escape(cell.Text)}}}}}",
            _ => Escape(cell.Text),
        } + (cell.Marks.Length > 0 ? $@"\textsuperscript{{{cell.Marks}}}" : "");
}
