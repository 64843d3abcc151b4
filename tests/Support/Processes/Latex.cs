using System.Text.RegularExpressions;

namespace DeepTime.Tests.Support;

internal static class Latex
{
    /// <summary>
    /// Compiles tables, each in a float, in a document that loads only booktabs and graphicx. Returns the PDF's text.
    /// </summary>
    public static string Compile(params IEnumerable<string> tables)
    {
        var floats = tables.Select((_, index) => $@"\begin{{table}}\input{{t{index}}}\end{{table}}\clearpage");
        return Article(string.Concat(floats), [.. tables], packages: "booktabs,graphicx").Text;
    }

    /// <summary>Fails if anything is too wide for its line or too tall for its page, or on a bad reference.</summary>
    /// <param name="tables">The body can input them as t0, t1 and so on.</param>
    public static Pdf Article(string body, string[] tables, string options = "", string packages = "booktabs")
    {
        string pdflatex = Repo.NeedTool("pdflatex");
        string pdftotext = Repo.NeedTool("pdftotext");
        using var folder = new Scratch();
        foreach (var (index, table) in tables.Index())
            folder.Write($"t{index}.tex", table);
        string preamble = $@"\documentclass[{options}]{{article}}\usepackage{{{packages}}}";
        folder.Write("main.tex", $"{preamble}\\begin{{document}}\n{body}\n\\end{{document}}");

        string[] arguments = ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "main.tex"];
        string log = Child.Output(folder.Folder, pdflatex, arguments);
        if (body.Contains(@"\ref{"))
            log = Child.Output(folder.Folder, pdflatex, arguments);
        Assert.DoesNotMatch("Overfull|too large|undefined|multiply", log);

        string text = Child.Output(folder.Folder, pdftotext, "-layout", "main.pdf", "-");
        return new(text, Child.Output(folder.Folder, pdftotext, "-bbox", "main.pdf", "-"));
    }
}

/// <param name="Boxes">Each word with its box, as pdftotext gives them.</param>
internal sealed record Pdf(string Text, string Boxes)
{
    public int Pages => Regex.Count(Boxes, "<page ");

    /// <summary>In points, of each place where the word stands.</summary>
    public List<double> WidthsOf(string word)
    {
        var boxes = Regex.Matches(Boxes, $"xMin=\"([0-9.]+)\" yMin=\"[0-9.]+\" xMax=\"([0-9.]+)\"[^>]*>{word}<");
        return [.. boxes.Select(box => Number(box.Groups[2]) - Number(box.Groups[1]))];

        static double Number(Group group) => double.Parse(group.Value, null);
    }
}
