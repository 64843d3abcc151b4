using System.Globalization;
using DeepTime.Reports.Tables;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Results;
using Markdig;

namespace DeepTime.Tests.Reports;

public class TableTests
{
    [Fact]
    public void A_cell_is_the_mean_and_sample_sd_of_the_candidate_with_the_best_validation()
    {
        var results = Plans.Results(Plans.Of("grid: { dataset: ILI, horizon: 24, mu: [1, 3], seed: [0, 1, 2] }\nselect: mu"), point =>
            point["mu"] == "3" ? (0.5, 2 + Number(point["seed"])) : (0.6, 0.1)
        );
        Assert.Equal(
            "dataset,horizon,mu,n,val_mse,mse_mean,mse_sd,mae_mean,mae_sd,notes\nILI,24,3,3,0.5,3,1,1.5,0.5,\n",
            ResultCsv.Summary(results)
        );
        Assert.Equal(["ILI", "24", "3.000 (1.000)", "1.500 (0.500)", "mu 3"], Texts(TableBuilder.Build(results)[0], 0));
        Assert.StartsWith(
            "id,dataset,horizon,mu,seed,state,val_mse,test_mse,test_mae,test_windows,epochs_run,attempts,resumed_from_step,silo,device,seconds",
            ResultCsv.Trials(results)
        );
    }

    [Fact]
    public void Gaps_reductions_and_quotations_are_all_marked()
    {
        var table = TableBuilder.Build(
            Plans.Results(
                Plans.Of(
                    """
                    grid:
                      dataset: ILI
                      horizon: [24, 300]
                      method: { Lost: { seed: [0, 1] }, Small: { epochs: 3, eval_stride: 5 }, Gone: { layers: 6 } }
                    table: { rows: [dataset, horizon], columns: method, metrics: mse, published: multivariate }
                    """
                ),
                point => point["seed"] == "1" || point["method"] == "Gone" ? null : (1, 2.5)
            )
        )[0];

        Assert.Equal(["ILI", "24", "2.500", "2.500", "diverged", "2.425 (0.058)"], Texts(table, 0).Take(6));
        Assert.Equal(["ILI", "300", "skipped", "skipped", "skipped", "–"], Texts(table, 1).Take(6));
        Assert.Equal(["Only 1 of 2 seeds; the rest diverged."], Notes(table.Rows[0][2].Marks));
        Assert.Equal(["Smaller than the paper's recipe: epochs 3.", "Scored on one window in 5."], Notes(table.Rows[0][3].Marks));
        Assert.StartsWith("Quoted from Woo et al.", Assert.Single(Notes(table.Groups[3].Marks)));

        IEnumerable<string> Notes(string marks) => marks.Split(',').Select(mark => table.Notes.Single(note => note.Mark == mark).Text);
    }

    [Fact]
    public void Best_second_worst_wins_and_the_choice_by_validation()
    {
        var results = Plans.Results(
            Plans.Of(
                """
                grid: { dataset: ILI, horizon: [24, 36], layers: [1, 2, 3, 4] }
                table: { rows: horizon, columns: layers, metrics: [rmse], mark: [best, second, worst], wins: true, choice: true }
                tables: { change: { rows: horizon, columns: layers, metrics: [mse], against: layers 2 } }
                """
            ),
            point => (1 / Number(point["layers"]), Math.Pow(Number(point["layers"]), 2))
        );
        var tables = TableBuilder.Build(results);

        Assert.Equal(["24", "1.000", "2.000", "3.000", "4.000", "4.000", "layers 4"], Texts(tables[0], 0));
        Assert.Equal(
            [Emphasis.Best, Emphasis.Second, Emphasis.None, Emphasis.Worst],
            tables[0].Rows[0].Skip(1).Take(4).Select(cell => cell.Emphasis)
        );
        Assert.Equal(["Wins", "2", "0", "0", "0", "", ""], Texts(tables[0], 2));
        Assert.Equal(["24", "4.000", "1.000 (+300.00%)", "16.000 (-75.00%)"], Texts(tables[1], 0));
        Assert.Contains("| **1.000**", MarkdownTable.Write(tables[0]));
        Assert.Contains(@"24 & \textbf{1.000} & \underline{2.000}", LatexTable.Write(tables[0]));
    }

    [Fact]
    public void Export_picks_among_columns_by_validation_keeps_to_the_tables_filter_and_asks_among_rows()
    {
        var results = Plans.Results(
            Plans.Of(
                "grid: { dataset: ILI, horizon: [24, 36], m: { A: { seed: [0, 1] }, B: { model: repeat } } }\ntable: { rows: horizon, only: { m: A } }"
            ),
            point => (point["m"] == "B" ? 1 : 2, 1)
        );
        Assert.Equal(("A", 2), Picked("horizon=24"));
        Assert.Equal(("B", 1), Picked("horizon=24", "m=b"));
        Assert.Contains("--only horizon=24", Assert.Throws<DeepTime.Engine.InputException>(() => Picked()).Message);

        (string, int) Picked(params string[] only) =>
            CellPicker.Pick(results, only) is var cell ? (cell.Point["m"], cell.Seeds.Count) : default;
    }

    [Fact]
    public void A_label_stays_text_in_markdown_and_csv()
    {
        var results = HostileResults();
        string html = Markdown.ToHtml(
            MarkdownTable.Write(TableBuilder.Build(results)[0]),
            new MarkdownPipelineBuilder().UsePipeTables().UseMathematics().UseEmphasisExtras().Build()
        );
        Assert.Contains($"<td>{Labels.Hostile}</td>", html.Replace("&lt;", "<").Replace("&gt;", ">").Replace("&amp;", "&"));
        Assert.DoesNotContain("<b>", html);
        Assert.Contains($"\n'{Labels.Hostile},", ResultCsv.Summary(results));
        Assert.Equal(
            "\"a,\"\"b\"\"\",-1.5,-1.5,'@x,'-RR,1E-07,a b\n",
            Csv.Write([
                ["a,\"b\"", "-1.5", -1.5, "@x", "-RR", 1e-7, "a\nb"],
            ])
        );
    }

    [Fact]
    public void A_label_stays_text_in_latex()
    {
        string text = Latex.Compile(LatexTable.Write(TableBuilder.Build(HostileResults())[0]));
        Assert.All(["=1+<b>x</b>", "*y*", "[red]$a", @"\input{x} 50% & #1", "[U+682A]"], part => Assert.Contains(part, text));
    }

    private static SweepResults HostileResults() =>
        Plans.Results(
            Plans.Of(
                $"settings: {{ dataset: ILI, horizon: 24 }}\ngrid: {{ method: {{ '{Labels.Hostile}': {{}} }} }}\ntable: {{ note: '{Labels.Hostile}' }}"
            ),
            _ => (1, 1)
        );

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static IEnumerable<string> Texts(ResultTable table, int row) => table.Rows[row].Select(cell => cell.Text);

    [Fact]
    public void A_wide_table_is_split_with_each_method_beside_its_quoted_figure_and_hardly_shrinks()
    {
        string[] methods = ["DeepTime", "N-HiTS", "ETSformer", "FEDformer", "Autoformer", "Informer", "LogTrans", "GP"];
        var plan = Plans.Of($$"""
            settings: { dataset: ILI }
            grid: { horizon: [24, 36], seed: [0, 1], method: { {{string.Join(", ", methods.Select((method, index) => $"{method}: {{ layers: {index + 1} }}"))}} } }
            table: { rows: [dataset, horizon], columns: method, published: multivariate, beside: true }
            """);
        var table = TableBuilder.Build(Plans.Results(plan, _ => (1, 9)))[0];
        Assert.Equal([.. methods.SelectMany(method => new[] { method, $"{method}, quoted" }), "NS Transformer, quoted"], table.Groups.Select(group => group.Title));
        Assert.Equal(new TableCell("2.425 (0.058)"), table.Rows[0][4]);

        string latex = LatexTable.Write(table);
        string[] parts = latex.Split(@"\toprule")[1..];
        Assert.All(methods, method => Assert.Single(parts, part => part.Contains($"{{{method}}}") && part.Contains($"{method}, quoted")));

        // Each part prints its width in lines before it is shrunk.
        string text = Latex.Compile(latex.Replace(@"\ifdefined\resizebox", @"\par WIDTH \number\numexpr100*\wd0/\linewidth\relax\par\ifdefined\resizebox"));
        var widths = System.Text.RegularExpressions.Regex.Matches(text, @"WIDTH (\d+)").Select(match => Number(match.Groups[1].Value)).ToList();
        Assert.Equal(parts.Length, widths.Count);
        Assert.All(widths, percent => Assert.InRange(percent, 40, 135));
    }
}
