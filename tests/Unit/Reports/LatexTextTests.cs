using DeepTime.Engine;
using DeepTime.Reports.Latex;
using DeepTime.Reports.Tables;

namespace DeepTime.Tests.Reports;

public class LatexTextTests
{
    private const string Grid =
        "grid: { dataset: ILI, horizon: 24, mu: [1, 3], m: { 'A, b': { seed: [0, 1] }, A_c: { model: linear } } }\n"
        + "select: mu\n";

    [Theory]
    [InlineData("α ≤ 0.01", @"$\alpha$ $\leq$ 0.01")]
    [InlineData("μµ𝜇 λ𝜆", @"$\mu$$\mu$$\mu$ $\lambda$$\lambda$")]
    [InlineData("R² ± Δ", @"R$^2$ $\pm$ $\Delta$")]
    [InlineData("a--b ''c", "a-{}-b '{}'c")]
    [InlineData("Győr 株", "Győr {[}U+682A{]}")]
    public void Symbols_are_written_as_they_look(string text, string latex) =>
        Assert.Equal(latex, LatexText.Escape(text));

    [Fact]
    public void Only_the_labels_that_tex_names_become_markup()
    {
        const string Table = @"table: { columns: m, ensemble: true, tex: { 'A, b': '\textsc{X}', horizon: $H$ } }";
        var table = TableBuilder.Build(Plans.Results(Plans.Of(Grid + Table), _ => (1, 1)))[0];

        string latex = LatexTable.Write(table);

        string[] written = [@"{{\textsc{X}}}", @"{\textsc{X}} ensemble", @"{A\_c}", "{$H$} &"];
        Assert.All(written, each => Assert.Contains(each, latex));
        Assert.DoesNotContain("textsc", MarkdownTable.Write(table));
    }

    [Theory]
    [InlineData(@"tex: { A_d: x }", "sweep.yaml:3: the table has no label 'A_d' for tex. Did you mean 'A_c'?")]
    [InlineData(@"tex: { A_c: '\textsc{x' }", "the tex for 'A_c' has a brace or a $ without its partner")]
    [InlineData(@"tex: { A_c: '}{' }", "without its partner")]
    [InlineData(@"tex: { A_c: '50% off' }", "has a bare %")]
    [InlineData("tex: { A_c: \"\\textsc{x}\" }", "in single quotes")]
    [InlineData(@"label: 'a}b'", "label is 'a}b'")]
    public void Markup_that_would_break_the_table_or_do_nothing_is_refused(string option, string cause)
    {
        var error = Assert.Throws<InputException>(() => Plans.Of($"{Grid}table: {{ columns: m, {option} }}"));

        Assert.Contains(cause, error.Message);
    }
}
