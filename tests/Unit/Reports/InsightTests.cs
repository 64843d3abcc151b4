using DeepTime.Reports.Insight;
using DeepTime.Reports.Tables;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Tests.Reports;

/// <summary>What is said of a sweep's choices, on made-up results.</summary>
public class InsightTests
{
    [Theory]
    [InlineData(
        "grid: { mu: [1, 3, 5] }\nselect: mu",
        "mu",
        9,
        "the best mu, 5, is at the high end of its range, 1 to 5"
    )]
    [InlineData("grid: { mu: [1, 3, 5] }\nselect: mu", "mu", 0, "the best mu, 1, is at the low end")]
    [InlineData("grid: { mu: [1, 3, 5] }\nselect: mu", "mu", 3, null)]
    [InlineData("grid: { mu: [1, 3] }\nselect: mu", "mu", 3, null)]
    [InlineData("grid: { mu: [1, 3, 5, 90] }\nselect: mu", "mu", 90, null)]
    [InlineData("grid: { layers: [1, 2, 3] }\nselect: layers", "layers", 0, null)]
    [InlineData("search: { samples: 99, random: { dropout: { uniform: [0, 0.2] } } }", "dropout", 0, null)]
    [InlineData(
        "search: { samples: 99, random: { dropout: { uniform: [0, 0.2] } } }",
        "dropout",
        1,
        "high end of its range, 0 to 0.2"
    )]
    public void A_best_value_at_an_edge_gets_a_warning_if_there_is_anything_beyond(
        string yaml,
        string axis,
        double best,
        string? warning
    )
    {
        var plan = Plans.Of($"settings: {{ dataset: ILI, horizon: 24 }}\n{yaml}");
        var results = Plans.Results(plan, point =>
        {
            double distance = Math.Abs(Number(point, axis) - best);
            return (distance, -distance);
        });
        var study = Assert.Single(CellStudy.Of(results));

        var warnings = EdgeWarnings.Of(study, results.Plan.Models).ToList();

        if (warning is null)
            Assert.Empty(warnings);
        else
            Assert.Contains(warning, Assert.Single(warnings));
    }

    [Fact]
    public void Progress_counts_every_seed_and_what_diverged()
    {
        var plan = Plans.Of("grid: { dataset: ILI, horizon: 24, layers: [1, 2, 3, 4], seed: [0, 1] }\nselect: layers");
        double?[] losses = [null, 5, 7, 3];
        var results = Plans.Results(plan, point =>
            losses[(int)Number(point, "layers") - 1] is { } loss ? (loss, 0) : null
        );

        var progress = CellStudy.Of(results)[0].Progress();

        Assert.Equal([(4, 5.0), (6, 5), (8, 3)], progress.Select(reached => (reached.Trials, reached.BestLoss)));
    }

    [Theory]
    [InlineData(0.05, true)]
    [InlineData(0.5, false)]
    public void A_table_says_when_a_winner_is_within_the_seeds_noise(double gap, bool isClose)
    {
        const string Grid = "grid: { dataset: ILI, horizon: 24, layers: [1, 2], seed: [0, 1, 2] }\n";

        Assert.Equal(isClose, Says("table: { columns: layers }", "Best in its row, but within the seeds' noise"));
        Assert.Equal(isClose, Says("select: layers", "the chosen settings are within the seeds' noise"));

        bool Says(string rest, string note)
        {
            var results = Plans.Results(Plans.Of(Grid + rest), point => (ErrorOf(point), ErrorOf(point)));
            return MarkdownTable.Write(TableBuilder.Build(results)[0]).Contains(note);
        }

        double ErrorOf(GridPoint point) => gap * Number(point, "layers") + 0.1 * Number(point, "seed");
    }

    [Theory]
    [InlineData("main_multivariate", 1)]
    [InlineData("baselines_univariate", 2)]
    public void A_table_that_only_repeats_the_main_one_is_not_shown(string name, int shown)
    {
        var plan = Plans.Of(File.ReadAllText(Repo.File($"sweeps/{name}.yaml")), only: ["dataset=Exchange"]);
        var tables = TableBuilder.Build(Plans.Results(plan, _ => (1, 1)));

        var worthShowing = ResultTable.WorthShowing(tables);
        var withEmptySecond = ResultTable.WorthShowing([tables[0], tables[1] with { Rows = [] }]);

        Assert.Equal((2, shown), (tables.Count, worthShowing.Count()));
        Assert.Single(withEmptySecond);
    }

    private static double Number(GridPoint point, string axis) => double.Parse(point[axis], null);
}
