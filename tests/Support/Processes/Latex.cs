namespace DeepTime.Tests.Support;

internal static class Latex
{
    /// <summary>
    /// Compiles tables in a document that loads only booktabs and graphicx, and returns the PDF's text.
    /// </summary>
    public static string Compile(params IEnumerable<string> tables)
    {
        string pdflatex = Repo.NeedTool("pdflatex");
        string pdftotext = Repo.NeedTool("pdftotext");
        using var folder = new Scratch();
        List<string> pages = [];
        foreach (var (index, table) in tables.Index())
        {
            string file = $"t{index}.tex";
            folder.Write(file, table);
            pages.Add($@"\begin{{table}}\input{{{file}}}\end{{table}}\clearpage");
        }
        const string Preamble = @"\documentclass{article}\usepackage{booktabs,graphicx}";
        folder.Write("main.tex", $@"{Preamble}\begin{{document}}{string.Concat(pages)}\end{{document}}");

        string[] arguments = ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "main.tex"];
        string log = Child.Output(folder.Folder, pdflatex, arguments);
        Assert.DoesNotContain(@"Overfull \hbox", log);
        return Child.Output(folder.Folder, pdftotext, "-layout", "main.pdf", "-");
    }
}
