using DeepTime.Reports.Latex;
using DeepTime.Reports.Tables;

namespace DeepTime.Tests.Reports;

/// <summary>Tables with made-up errors, through pdflatex.</summary>
public class LatexTests
{
    /// <summary>"MSE" in Computer Modern at 10 points.</summary>
    private const double FullSize = 21.5;

    private const string Wide = """
        settings: { dataset: shop, lookback: 14 }
        datasets: { shop: shop.csv }
        grid:
          horizon: [1, 7]
          seed: [0, 1]
          method:
            DeepTime: {}
            Ridge, α ≤ 0.01, the usual choice: { layers: 1 }
            Ridge, α ≥ 1, a stronger penalty: { layers: 2 }
            Ridge with a map for each channel: { layers: 3 }
            Ridge on centred lookback windows: { layers: 4 }
            Seasonal naive forecast: { layers: 6 }
            Theta: { layers: 7 }
        table: { rows: horizon, columns: method }
        """;

    [Theory]
    [InlineData("", "booktabs", "", "")]
    [InlineData("", "booktabs,graphicx", @"\begin{table}\centering\caption{Mine}", @"\end{table}")]
    [InlineData("twocolumn", "booktabs", "", "")]
    [InlineData("twocolumn", "booktabs", @"\begin{table}", @"\end{table}")]
    [InlineData("twocolumn", "booktabs,graphicx", @"\begin{table*}", @"\end{table*}")]
    [InlineData("", "booktabs,graphicx", @"\noindent\scalebox{.9}{", "}")]
    [InlineData("12pt", "booktabs", @"\noindent\begin{minipage}{.6\linewidth}", @"\end{minipage}")]
    public void The_parts_of_a_wide_table_have_one_size_and_fit_the_line(
        string options,
        string packages,
        string before,
        string after
    )
    {
        string table = TableOf(Wide);

        var pdf = Latex.Article($"Text.\n\n{before}\\input{{t0}}{after}", [table], options, packages);

        var widths = pdf.WidthsOf("MSE");
        Assert.True(table.Split(@"\toprule").Length > 2);
        Assert.Equal(7, widths.Count);
        Assert.All(widths, width => Assert.Equal(widths[0], width, 0.05));
    }

    [Theory]
    [InlineData("")]
    [InlineData("twocolumn")]
    public void The_papers_main_table_makes_its_own_float_on_one_page_and_stays_legible(string options)
    {
        string table = TableOf(File.ReadAllText(Repo.File("sweeps/main_multivariate.yaml")));

        var pdf = Latex.Article(@"See Table~\ref{tab:multivariate}. \input{t0}", [table], options);

        Assert.Contains("See Table 1.", pdf.Text);
        Assert.Contains("Table 1: Multivariate forecasting", pdf.Text);
        Assert.Equal(2, pdf.Pages);
        Assert.All(pdf.WidthsOf("MAE"), width => Assert.InRange(width / FullSize, 0.6, 1));
    }

    [Fact]
    public void A_table_of_many_rows_goes_on_over_pages_and_loses_none()
    {
        string horizons = string.Join(", ", Enumerable.Range(1, 90));
        string table = TableOf($"grid: {{ dataset: ILI, horizon: [{horizons}] }}\ntable: {{ caption: Long }}");

        var pdf = Latex.Article(@"\input{t0}", [table]);

        Assert.Contains("Table 1 (continued)", pdf.Text);
        Assert.Equal(90, pdf.WidthsOf(@"0\.500").Count);
    }

    [Fact]
    public void A_caption_is_text_and_two_tables_keep_their_own_numbers()
    {
        const string Grid = "grid: { dataset: ILI, horizon: 24 }\n";
        string first = TableOf(Grid + $"table: {{ caption: '{Labels.Hostile}', label: 'tab:a_1' }}");
        string second = TableOf(Grid + "table: { label: b }");

        var pdf = Latex.Article(@"Tables \ref{b} and \ref{tab:a_1}. \input{t0}\input{t1}", [first, second]);

        Assert.Contains("Tables 2 and 1.", pdf.Text);
        Assert.Contains(@"\input{x} 50% & #1", pdf.Text);
    }

    [Theory]
    [InlineData("caption: Mine, label: a", @"\begin{table}\resizebox{.9\textwidth}{!}{", @"}\end{table}")]
    [InlineData("caption: Mine, label: a", @"\begin{multicols}{2}", @"\end{multicols}")]
    [InlineData("label: a", @"\begin{table}\caption{Mine}", @"\end{table}")]
    public void Where_it_cannot_float_it_is_set_in_place_with_one_caption(string options, string before, string after)
    {
        const string Packages = "booktabs,graphicx,multicol";
        string table = TableOf($"grid: {{ dataset: ILI, horizon: 24 }}\ntable: {{ {options} }}");

        var pdf = Latex.Article($@"See \ref{{a}}. {before}\input{{t0}}{after}", [table], "", Packages);

        Assert.All(["See 1.", "Table 1: Mine", "0.500"], text => Assert.Contains(text, pdf.Text));
        Assert.DoesNotContain("Table 2", pdf.Text);
    }

    [Fact]
    public void Every_character_compiles_with_booktabs_alone()
    {
        var codes = Enumerable.Range(' ', 0x2800 - ' ').Concat(Enumerable.Range(0x1D6E2, 80));
        var written = codes.Select(code => LatexText.Escape(char.ConvertFromUtf32(code)));
        var known = written.Where(text => !text.Contains("U+")).ToList();

        var pdf = Latex.Article(@"\raggedright " + string.Join('\n', known.Select(text => $"x{text}")), []);

        Assert.True(known.Count > 450);
        Assert.All(["≤", "≥", "λ", "±", "×", "→"], symbol => Assert.Contains(symbol, pdf.Text));
    }

    private static string TableOf(string yaml)
    {
        var results = Plans.Results(Plans.Of(yaml), _ => (1, 1));
        return LatexTable.Write(TableBuilder.Build(results)[0]);
    }
}
