using DeepTime.Reports.Plots;
using DeepTime.Reports.Tables;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Tests.Reports;

/// <summary>Which figures a table ranks against each other.</summary>
public class ComparisonTests
{
    private const string Grid = "grid: { dataset: [ILI, Exchange], horizon: [24, 36], model: [linear, theta, repeat] }";

    [Theory]
    [InlineData("rows: [dataset, horizon], columns: model")]
    [InlineData("rows: model, columns: [dataset, horizon]")]
    [InlineData("rows: [dataset, model], columns: horizon")]
    [InlineData("rows: dataset, columns: [horizon, model]")]
    [InlineData("rows: [model, dataset, horizon]")]
    public void Methods_are_ranked_within_each_dataset_and_horizon_however_the_table_lies(string layout)
    {
        var table = TableOf($"{Grid}\ntable: {{ {layout}, metrics: mse, mark: [best, second, worst] }}");

        var marked = table.Rows.SelectMany(row => row).ToLookup(cell => cell.Emphasis, cell => cell.Text);

        Assert.Equal(["1024.100", "1036.100", "24.100", "36.100"], marked[Emphasis.Best].Order());
        Assert.Equal(["1024.200", "1036.200", "24.200", "36.200"], marked[Emphasis.Second].Order());
        Assert.Equal(["1024.300", "1036.300", "24.300", "36.300"], marked[Emphasis.Worst].Order());
    }

    [Theory]
    [InlineData("rows: model, columns: mu")]
    [InlineData("rows: mu, columns: model")]
    public void Where_both_ways_vary_the_models_are_compared(string layout)
    {
        const string Models = "grid: { dataset: ILI, horizon: 24, mu: [1, 2], model: [linear, theta] }";

        var table = TableOf($"{Models}\ntable: {{ {layout}, metrics: mse }}");

        var best = table.Rows.SelectMany(row => row).Where(cell => cell.Emphasis == Emphasis.Best);
        Assert.Equal(["24.100", "24.100"], best.Select(cell => cell.Text));
    }

    [Fact]
    public void A_row_key_that_only_repeats_the_method_keeps_no_methods_apart()
    {
        const string Methods = "grid: { dataset: ILI, horizon: 24, m: { A: { model: linear }, B: { model: theta } } }";

        var table = TableOf($"{Methods}\ntable: {{ rows: model, columns: m, metrics: mse }}");

        Assert.Equal((Emphasis.Best, Emphasis.Second), (table.Rows[0][1].Emphasis, table.Rows[1][2].Emphasis));
    }

    [Fact]
    public void Nothing_is_marked_chosen_or_set_against_across_horizons()
    {
        const string Horizons = "grid: { dataset: ILI, horizon: [24, 36], model: linear }";

        var table = TableOf($"{Horizons}\ntable: {{ rows: dataset, columns: horizon, metrics: mse, choice: true }}");
        var against = TableOf($"{Horizons}\ntable: {{ rows: dataset, columns: horizon, metrics: mse, against: 24 }}");

        Assert.Equal([new("ILI"), new("24.100"), new("36.100"), new("–"), new TableCell("")], table.Rows[0]);
        Assert.Equal(["ILI", "24.100", "–", "–"], Texts(against.Rows[0]));
    }

    [Fact]
    public void Methods_as_rows_get_their_wins_and_ranks_at_the_end_of_the_row()
    {
        const string Layout = "rows: model, columns: [dataset, horizon], metrics: mse, wins: true, ranks: true";

        var table = TableOf($"{Grid}\ntable: {{ {Layout} }}");

        Assert.Equal(["Wins", "Mean rank"], table.Groups.TakeLast(2).Select(group => group.Title));
        Assert.Equal(["4 1.00", "0 2.00", "0 3.00"], table.Rows.Select(row => $"{row[^2].Text} {row[^1].Text}"));
    }

    [Fact]
    public void Methods_with_several_rows_get_a_row_of_ranks_each()
    {
        const string Layout = "rows: [dataset, model], columns: horizon, metrics: mse, ranks: true";

        var table = TableOf($"{Grid}\ntable: {{ {Layout} }}");

        Assert.Equal(3, table.TotalRows);
        Assert.Equal(["Mean rank", "theta", "", "", "2.00"], Texts(table.Rows[^2]));
    }

    [Fact]
    public void Ranks_leave_out_the_comparisons_that_lack_a_method_and_say_so()
    {
        var plan = Plans.Of($"{Grid}\ntable: {{ columns: model, metrics: mse, ranks: true }}");
        var results = Plans.Results(plan, point => Error(point) is var error and not 24.1 ? (1, error) : null);

        var table = TableBuilder.Build(results)[0];

        Assert.Equal(["Mean rank", "", "1.00", "2.00", "3.00"], Texts(table.Rows[^1]));
        Assert.Contains(table.Notes, note => note.Text.Contains("over 3 comparisons (without 1 that lack a method)"));
    }

    [Fact]
    public void A_table_against_one_method_ranks_it_among_those_that_are_not_shown()
    {
        const string Layout = "columns: model, metrics: mse, against: linear, wins: true, ranks: true";

        var table = TableOf($"{Grid}\ntable: {{ {Layout} }}");

        Assert.Equal(["4", "1.00"], table.Rows.TakeLast(2).Select(row => row[table.Keys.Count].Text));
    }

    [Fact]
    public void Quoted_figures_count_once_beside_methods_as_rows()
    {
        const string Models = "settings: { dataset: ILI, horizon: 24 }\ngrid: { model: [linear, theta] }";

        var table = TableOf($"{Models}\ntable: {{ metrics: mse, published: multivariate, wins: true }}");

        var wins = table.Rows.TakeLast(table.TotalRows).Where(row => row.Any(cell => cell.Text == "1"));
        Assert.Contains("N-HiTS", Assert.Single(wins)[0].Text);
        Assert.All(table.Rows.Take(2), row => Assert.Equal(Emphasis.None, row[table.Keys.Count].Emphasis));
    }

    [Theory]
    [InlineData("ILI", true)]
    [InlineData("shop", false)]
    public void Only_a_benchmark_has_a_papers_recipe_to_be_smaller_than(string dataset, bool isNoted)
    {
        var table = TableOf($"datasets: {{ shop: a.csv }}\nsettings: {{ dataset: {dataset}, horizon: 24, epochs: 3 }}");

        Assert.Equal(isNoted, table.Notes.Any(note => note.Text.Contains("paper's recipe")));
    }

    [Theory]
    [InlineData(true, "0-1 1-3")]
    [InlineData(false, "0-4")]
    public void The_diagram_joins_the_ranks_within_the_critical_difference(bool anyDiffer, string groups)
    {
        var diagram = new RankDiagram([("a", 1), ("b", 2), ("c", 2.5), ("d", 3), ("e", 5)], Difference: 1, anyDiffer);

        var joined = diagram.Groups().Select(group => $"{group.First}-{group.Last}");

        Assert.Equal(groups, string.Join(' ', joined));
    }

    /// <summary>The dataset and the horizon count far more than the model.</summary>
    private static double Error(GridPoint point) =>
        (point.Data.Name == "Exchange" ? 1000 : 0)
        + int.Parse(point["horizon"], null)
        + (1 + Array.IndexOf(["linear", "theta", "repeat"], point["model"])) / 10.0;

    private static ResultTable TableOf(string yaml) =>
        TableBuilder.Build(Plans.Results(Plans.Of(yaml), point => (1, Error(point))))[0];

    private static IEnumerable<string> Texts(IEnumerable<TableCell> row) => row.Select(cell => cell.Text);
}
