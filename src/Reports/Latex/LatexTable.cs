using DeepTime.Reports.Tables;

namespace DeepTime.Reports.Latex;

/// <summary>
/// A table to <c>\input</c> into a document that loads booktabs. The file defines its caption, its parts and its notes,
/// and ends with <c>layout.tex</c>, which fits them to the document.
/// </summary>
public static class LatexTable
{
    private static readonly string Layout = ReadLayout();

    public static string Write(ResultTable table)
    {
        var labels = new LatexLabels(table.Latex?.Markup ?? new Dictionary<string, string>());
        List<string> lines =
        [
            @"% \input this file. It needs only \usepackage{booktabs}.",
            @"\begingroup",
            $@"\def\DTcaption{{{LatexText.Escape(table.Latex?.Caption ?? "")}}}",
            $@"\def\DTlabel{{{(table.Latex?.Label is { } key ? $@"\label{{{key}}}" : "")}}}",
            @"\def\DTparts{%",
        ];
        foreach (var part in TableParts.Of(table))
            lines.Add($"\\DTpart{{%\n{string.Join('\n', new Tabular(part, labels).Lines())}}}%");
        lines.AddRange(["}", @"\def\DTnotes{%"]);
        lines.AddRange(table.Notes.Select(note => Tabular.Marks(note.Mark) + LatexText.Escape(note.Text)));
        lines.AddRange(["}", Layout, @"\endgroup"]);
        return string.Join('\n', lines) + "\n";
    }

    private static string ReadLayout()
    {
        using var reader = new StreamReader(typeof(LatexTable).Assembly.GetManifestResourceStream("layout.tex")!);
        return reader.ReadToEnd().ReplaceLineEndings("\n").TrimEnd();
    }
}
