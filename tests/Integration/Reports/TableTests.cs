using System.Globalization;
using DeepTime.Reports.Latex;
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
        var results = ResultsSelectedByMu();

        string summary = ResultCsv.Summary(results);
        var table = TableBuilder.Build(results)[0];

        Assert.Equal(
            "dataset,horizon,mu,n,val_mse,mse_mean,mse_sd,mae_mean,mae_sd,notes\nILI,24,3,3,0.5,3,1,1.5,0.5,\n",
            summary
        );
        Assert.Equal(["ILI", "24", "3.000 (1.000)", "1.500 (0.500)", "mu 3"], Texts(table, 0));
    }

    [Fact]
    public void The_csv_of_trials_has_the_grids_keys_and_then_each_trials_outcome()
    {
        var results = ResultsSelectedByMu();

        string trials = ResultCsv.Trials(results);

        Assert.StartsWith(
            "id,dataset,horizon,mu,seed,state,val_mse,test_mse,test_mae,test_windows,"
                + "epochs_run,attempts,resumed_from_step,silo,device,seconds",
            trials
        );
    }

    [Fact]
    public void Gaps_reductions_and_quotations_are_all_marked()
    {
        var plan = Plans.Of(
            """
            grid:
              dataset: ILI
              horizon: [24, 300]
              method: { Lost: { seed: [0, 1] }, Small: { epochs: 3, eval_stride: 5 }, Gone: { layers: 6 } }
            table: { rows: [dataset, horizon], columns: method, metrics: mse, published: multivariate }
            """
        );
        var results = Plans.Results(plan, point => point["seed"] == "1" || point["method"] == "Gone" ? null : (1, 2.5));

        var table = TableBuilder.Build(results)[0];

        Assert.Equal(["ILI", "24", "2.500", "2.500", "diverged", "2.425 (0.058)"], Texts(table, 0).Take(6));
        Assert.Equal(["ILI", "300", "skipped", "skipped", "skipped", "–"], Texts(table, 1).Take(6));
        Assert.Equal(["Only 1 of 2 seeds; the rest diverged."], Notes(table.Rows[0][2].Marks));
        Assert.Equal(
            ["Smaller than the paper's recipe: epochs 3.", "Scored on one window in 5."],
            Notes(table.Rows[0][3].Marks)
        );
        string quotation = Assert.Single(Notes(table.Groups[3].Marks));
        Assert.StartsWith("Quoted from Woo et al.", quotation);

        IEnumerable<string> Notes(string marks) =>
            marks.Split(',').Select(mark => table.Notes.Single(note => note.Mark == mark).Text);
    }

    [Fact]
    public void A_row_ends_with_the_choice_by_validation()
    {
        var results = ResultsByLayers();

        var table = TableBuilder.Build(results)[0];

        Assert.Equal(["24", "1.000", "2.000", "3.000", "4.000", "4.000", "layers 4"], Texts(table, 0));
    }

    [Fact]
    public void The_best_second_and_worst_of_a_row_are_emphasised()
    {
        var results = ResultsByLayers();

        var table = TableBuilder.Build(results)[0];

        var emphases = table.Rows[0].Skip(1).Take(4).Select(cell => cell.Emphasis);
        Assert.Equal([Emphasis.Best, Emphasis.Second, Emphasis.None, Emphasis.Worst], emphases);
        Assert.Contains("| **1.000**", MarkdownTable.Write(table));
        Assert.Contains(@"24 & \textbf{1.000} & \underline{2.000}", LatexTable.Write(table));
    }

    [Fact]
    public void The_last_row_counts_each_columns_wins()
    {
        var results = ResultsByLayers();

        var table = TableBuilder.Build(results)[0];

        Assert.Equal(["Wins", "2", "0", "0", "0", "", ""], Texts(table, 2));
    }

    [Fact]
    public void A_table_against_one_column_gives_the_change_from_each_other_one()
    {
        var results = ResultsByLayers();

        var table = TableBuilder.Build(results)[1];

        Assert.Equal(["24", "4.000", "1.000 (+300.00%)", "16.000 (-75.00%)"], Texts(table, 0));
    }

    [Fact]
    public void Export_keeps_to_the_tables_filter()
    {
        var results = ResultsFilteredToTheWorseMethod();

        var cell = CellPicker.Pick(results, ["horizon=24"]);

        Assert.Equal(("A", 2), (cell.Point["m"], cell.Seeds.Count));
    }

    [Fact]
    public void Export_takes_a_method_outside_the_tables_filter_when_it_is_named()
    {
        var results = ResultsFilteredToTheWorseMethod();

        var cell = CellPicker.Pick(results, ["horizon=24", "m=b"]);

        Assert.Equal(("B", 1), (cell.Point["m"], cell.Seeds.Count));
    }

    [Fact]
    public void Export_asks_which_of_several_rows_is_meant()
    {
        var results = ResultsFilteredToTheWorseMethod();

        var error = Assert.Throws<DeepTime.Engine.InputException>(() => CellPicker.Pick(results, []));

        Assert.Contains("--only horizon=24", error.Message);
    }

    [Fact]
    public void A_label_stays_text_in_markdown()
    {
        var table = TableBuilder.Build(HostileResults())[0];
        var pipeline = new MarkdownPipelineBuilder().UsePipeTables().UseMathematics().UseEmphasisExtras().Build();

        string html = Markdown.ToHtml(MarkdownTable.Write(table), pipeline);

        string unescaped = html.Replace("&lt;", "<").Replace("&gt;", ">").Replace("&amp;", "&");
        Assert.Contains($"<td>{Labels.Hostile}</td>", unescaped);
        Assert.DoesNotContain("<b>", html);
    }

    [Fact]
    public void A_label_stays_text_in_csv()
    {
        var results = HostileResults();

        string summary = ResultCsv.Summary(results);

        Assert.Contains($"\n'{Labels.Hostile},", summary);
    }

    [Fact]
    public void Csv_escapes_separators_and_formulas_and_leaves_numbers_alone()
    {
        object[] row = ["a,\"b\"", "-1.5", -1.5, "@x", "-RR", 1e-7, "a\nb"];

        string csv = Csv.Write([row]);

        Assert.Equal("\"a,\"\"b\"\"\",-1.5,-1.5,'@x,'-RR,1E-07,a b\n", csv);
    }

    [Fact]
    public void A_label_stays_text_in_latex()
    {
        var table = TableBuilder.Build(HostileResults())[0];

        string text = Latex.Compile(LatexTable.Write(table));

        string[] parts = ["=1+<b>x</b>", "*y*", "[red]$a", @"\input{x} 50% & #1", "[U+682A]"];
        Assert.All(parts, part => Assert.Contains(part, text));
    }

    [Fact]
    public void A_wide_table_is_split_with_each_method_beside_its_quoted_figure()
    {
        string[] methods = ["DeepTime", "N-HiTS", "ETSformer", "FEDformer", "Autoformer", "Informer", "LogTrans", "GP"];
        var entries = methods.Select((method, index) => $"{method}: {{ layers: {index + 1} }}");
        var plan = Plans.Of($$"""
            settings: { dataset: ILI }
            grid: { horizon: [24, 36], seed: [0, 1], method: { {{string.Join(", ", entries)}} } }
            table: { rows: [dataset, horizon], columns: method, published: multivariate, beside: true }
            """);
        var results = Plans.Results(plan, _ => (1, 9));

        var table = TableBuilder.Build(results)[0];
        var pairs = methods.SelectMany(method => new[] { method, $"{method}, quoted" });
        Assert.Equal([.. pairs, "NS Transformer, quoted"], table.Groups.Select(group => group.Title));
        Assert.Equal(new TableCell("2.425 (0.058)"), table.Rows[0][4]);

        string[] parts = LatexTable.Write(table).Split(@"\toprule")[1..];
        Assert.All(methods, method =>
            Assert.Single(parts, part => part.Contains($"{{{method}}}") && part.Contains($"{method}, quoted"))
        );
    }

    /// <summary>Mu 3 has the better validation error, and the worse test errors.</summary>
    private static SweepResults ResultsSelectedByMu()
    {
        var plan = Plans.Of("grid: { dataset: ILI, horizon: 24, mu: [1, 3], seed: [0, 1, 2] }\nselect: mu");
        return Plans.Results(plan, point => point["mu"] == "3" ? (0.5, 2 + Number(point["seed"])) : (0.6, 0.1));
    }

    /// <summary>More layers give a better validation error, and a worse test error.</summary>
    private static SweepResults ResultsByLayers()
    {
        var plan = Plans.Of(
            "grid: { dataset: ILI, horizon: [24, 36], layers: [1, 2, 3, 4] }\n"
                + "table: { rows: horizon, columns: layers, metrics: [rmse], "
                + "mark: [best, second, worst], wins: true, choice: true }\n"
                + "tables: { change: { rows: horizon, columns: layers, metrics: [mse], against: layers 2 } }"
        );
        return Plans.Results(plan, point => (1 / Number(point["layers"]), Math.Pow(Number(point["layers"]), 2)));
    }

    private static SweepResults ResultsFilteredToTheWorseMethod()
    {
        var plan = Plans.Of(
            "grid: { dataset: ILI, horizon: [24, 36], m: { A: { seed: [0, 1] }, B: { model: repeat } } }\n"
                + "table: { rows: horizon, only: { m: A } }"
        );
        return Plans.Results(plan, point => (point["m"] == "B" ? 1 : 2, 1));
    }

    private static SweepResults HostileResults()
    {
        var plan = Plans.Of(
            "settings: { dataset: ILI, horizon: 24 }\n"
                + $"grid: {{ method: {{ '{Labels.Hostile}': {{}} }} }}\n"
                + $"table: {{ note: '{Labels.Hostile}' }}"
        );
        return Plans.Results(plan, _ => (1, 1));
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static IEnumerable<string> Texts(ResultTable table, int row) => table.Rows[row].Select(cell => cell.Text);
}
