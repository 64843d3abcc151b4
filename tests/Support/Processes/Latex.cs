namespace DeepTime.Tests.Support;

internal static class Latex
{
    /// <summary>Compiles tables in a document that loads only booktabs and graphicx, and returns the PDF's text.</summary>
    public static string Compile(params IEnumerable<string> tables)
    {
        var (pdflatex, pdftotext) = (Repo.NeedTool("pdflatex"), Repo.NeedTool("pdftotext"));
        using var folder = new Scratch();
        var inputs = tables.Select(
            (table, index) => $@"\begin{{table}}\input{{{Path.GetFileName(folder.Write($"t{index}.tex", table))}}}\end{{table}}\clearpage"
        );
        folder.Write(
            "main.tex",
            $@"\documentclass{{article}}\usepackage{{booktabs,graphicx}}\begin{{document}}{string.Concat(inputs)}\end{{document}}"
        );
        string log = Child.Output(folder.Folder, pdflatex, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "main.tex");
        Assert.DoesNotContain(@"Overfull \hbox", log);
        return Child.Output(folder.Folder, pdftotext, "-layout", "main.pdf", "-");
    }
}
