using DeepTime.Engine.Evaluation;
using DeepTime.Reports.Statistics;
using DeepTime.Reports.Tables;
using DeepTime.Sweeps.Results;

namespace DeepTime.Tests.Reports;

public class SignificanceTests
{
    private const int Runs = 1000;

    /// <summary>The sizes of a long test part, of ILI's at 24, of a short file, and of a panel.</summary>
    [Theory]
    [InlineData(1000, 24)]
    [InlineData(170, 24)]
    [InlineData(34, 7)]
    [InlineData(40, 1)]
    public void Equal_models_are_told_apart_in_about_5_percent_of_runs(int windows, int horizon)
    {
        Func<int, int, int, double[]>[] kinds = [GeneratedLosses.OfNoise, GeneratedLosses.OfWalk];

        var shares = kinds.Select(kind => ShareToldApart(seed => kind(windows, horizon, seed), horizon, factor: 1));

        Assert.InRange(shares.Average(), 0.025, 0.07);
    }

    /// <summary>The size of ILI's test part at 60.</summary>
    [Fact]
    public void With_only_two_horizons_of_windows_it_errs_on_the_side_of_caution()
    {
        Func<int, int, int, double[]>[] kinds = [GeneratedLosses.OfNoise, GeneratedLosses.OfWalk];

        var shares = kinds.Select(kind => ShareToldApart(seed => kind(134, 60, seed), horizon: 60, factor: 1));

        Assert.InRange(shares.Average(), 0.01, 0.05);
    }

    [Fact]
    public void A_model_with_half_as_much_loss_again_is_nearly_always_told_apart()
    {
        double share = ShareToldApart(seed => GeneratedLosses.OfNoise(1000, 24, seed), horizon: 24, factor: 1.5);

        Assert.InRange(share, 0.99, 1);
    }

    [Fact]
    public void Equal_models_get_different_ranks_in_about_5_percent_of_runs()
    {
        const int Methods = 4;

        var tests = Enumerable.Range(0, Runs).Select(seed => GeneratedLosses.OfNoise(24 * Methods, horizon: 1, seed));
        int different = tests.Count(errors => Friedman.Of([.. errors.Chunk(Methods)]).P < Friedman.Level);

        Assert.InRange(different, 0.03 * Runs, 0.07 * Runs);
    }

    [Theory]
    [InlineData("columns: layers")]
    [InlineData("rows: layers, columns: horizon")]
    public void The_best_and_its_equal_are_marked_and_a_worse_one_is_not(string layout)
    {
        var (results, losses) = Sweep(layout, layers => Windows(layers, factor: layers == 3 ? 2 : 1));

        var table = TableBuilder.Build(results, losses)[0];

        Assert.Equal(["†", "†", ""], MarksOf(table));
        Assert.Contains(table.Notes, note => note.Mark == "†" && note.Text.Contains("Diebold-Mariano"));
    }

    [Fact]
    public void A_figure_that_cannot_be_tested_says_why()
    {
        var (results, losses) = Sweep("columns: layers", layers => layers == 2 ? null : Windows(layers, count: 30));

        var table = TableBuilder.Build(results, losses)[0];

        Assert.Equal(["", "a", "b"], MarksOf(table));
        Assert.Contains("cannot be run here", table.Notes.Single(note => note.Mark == "a").Text);
        Assert.Contains("too few windows", table.Notes.Single(note => note.Mark == "b").Text);
    }

    [Fact]
    public void Models_that_were_scored_on_other_windows_are_paired_on_those_that_both_have()
    {
        var all = Windows(seed: 0);
        var everyFourth = new TestLosses(
            [.. all.Places.Where(place => place % 4 == 0)],
            all.Length,
            new Dictionary<string, double[]> { ["mse"] = [.. all.ByMetric["mse"].Chunk(4).Select(four => four[0])] }
        );
        var (results, losses) = Sweep("columns: layers", layers => layers == 1 ? all : everyFourth);

        string csv = ResultCsv.Tests(results, losses);

        // Six of the hundred windows overlap, and the two have the same loss in each.
        Assert.Contains("mse,layers 2,layers 1,100,0,16.5,1,1\n", csv);
    }

    private static double ShareToldApart(Func<int, double[]> losses, int horizon, double factor)
    {
        return Enumerable.Range(0, Runs).Count(IsToldApart) / (double)Runs;

        bool IsToldApart(int run)
        {
            double[] differences = [.. losses(2 * run).Zip(losses(2 * run + 1), (a, b) => factor * a - b)];
            return DieboldMariano.Of(differences, horizon).P < Friedman.Level;
        }
    }

    private static TestLosses Windows(int seed, double factor = 1, int count = 400)
    {
        double[] losses = [.. GeneratedLosses.OfNoise(count, 24, seed).Select(loss => factor * loss)];
        return new([.. Enumerable.Range(0, count)], 24, new Dictionary<string, double[]> { ["mse"] = losses });
    }

    /// <summary>Three networks, of which the one with the fewest layers has the lowest error.</summary>
    private static (SweepResults, LossSource) Sweep(string layout, Func<int, TestLosses> lossesByLayers)
    {
        var plan = Plans.Of(
            "grid: { dataset: ILI, horizon: 24, layers: [1, 2, 3] }\n"
                + $"table: {{ {layout}, metrics: mse, significance: true }}"
        );
        var results = Plans.Results(plan, point => (1, int.Parse(point["layers"], null)));
        return (results, trial => lossesByLayers((int)trial.Scores.TestMse));
    }

    private static IEnumerable<string> MarksOf(ResultTable table) =>
        table.Rows.SelectMany(row => row.Skip(table.Keys.Count)).Select(cell => cell.Marks);
}
