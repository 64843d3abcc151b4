using CsCheck;
using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Reports.Plots;
using DeepTime.Reports.Tables;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Tests.Sweeps.Planning;

/// <summary>Rolling origins, from the split to the table, on made-up errors.</summary>
public class FoldTests
{
    private const string Sweep = """
        datasets: { ili: { folds: 3 } }
        settings: { dataset: ILI, horizon: 24 }
        grid: { mu: [1, 2], seed: [0, 1] }
        select: mu

        """;

    [Fact]
    public void The_test_parts_make_up_the_single_splits_and_each_follows_its_own_validation_part()
    {
        Gen.Select(Gen.Int[100, 100_000], Gen.Int[2, 20]).Each(200, drawn =>
        {
            var (rows, count) = drawn;
            var single = Split.ByShare(rows);
            var entry = new OwnData("x", "x.csv", new(), null, 0.7, 0.2, "") { Folds = count };

            var folds = Enumerable.Range(1, count).Select(fold => entry.SplitOf(single, fold)).ToList();

            var testStarts = folds.Select(fold => fold.ValidationEnd);
            var testEnds = folds.Select(fold => fold.TestEnd);
            Assert.Equal(testStarts.Append(rows), testEnds.Prepend(single.ValidationEnd));
            int validationRows = single.ValidationEnd - single.TrainEnd;
            Assert.All(folds, fold => Assert.Equal(validationRows, fold.ValidationEnd - fold.TrainEnd));
        });
    }

    [Fact]
    public void Each_fold_chooses_by_its_own_validation_and_the_table_has_the_mean_and_SD_over_the_folds()
    {
        var results = Plans.Results(Plans.Of(Sweep), Errors);

        string summary = ResultCsv.Summary(results);
        string table = MarkdownTable.Write(TableBuilder.Build(results)[0]);

        // The folds' errors are 11.5, 22.5 and 32.5.
        Assert.Contains("ILI,24,1 / 2 / 2,3,", summary);
        Assert.Contains("22.167 (10.504)", table);
        Assert.Contains("Mean (SD) over 3 folds of ILI, each the mean over 2 seeds.", table);
    }

    [Fact]
    public void A_cell_that_lacks_a_fold_has_no_figure()
    {
        var results = Plans.Results(Plans.Of(Sweep), point => point["fold"] == "2" ? null : Errors(point));

        var cell = Assert.Single(FoldedCell.Of(results, results.Plan.Tables[0]));

        Assert.Null(cell.Metric("mse"));
        Assert.Equal("diverged", cell.Absence);
    }

    [Fact]
    public void A_cell_that_was_not_tried_in_every_fold_has_no_figure_in_a_table_or_a_plot()
    {
        string apart = Sweep.Replace("select: mu", "table: { columns: mu }\nexclude: [{ mu: 1, fold: [2, 3] }]");
        var results = Plans.Results(Plans.Of(apart), Errors);

        string table = MarkdownTable.Write(TableBuilder.Build(results)[0]);
        var curve = SweepFigures.Errors(results, new("", "mu")).Panels[0].Curves[0];

        Assert.DoesNotContain("11.500", table);
        Assert.Contains("Incomplete: it was not tried in every fold", table);
        Assert.Equal([2], curve.X);
    }

    [Fact]
    public void The_column_of_the_best_method_is_chosen_in_each_fold()
    {
        string methods = Sweep.Replace("select: mu", "table: { columns: mu, choice: true }");

        string table = MarkdownTable.Write(TableBuilder.Build(Plans.Results(Plans.Of(methods), Errors))[0]);

        Assert.Contains("22.167 (10.504)", table);
        Assert.Contains("mu 1 / mu 2 / mu 2", table);
    }

    [Fact]
    public void A_table_can_show_the_folds_apart()
    {
        var results = Plans.Results(Plans.Of(Sweep + "table: { rows: fold }"), Errors);

        var cells = FoldedCell.Of(results, results.Plan.Tables[0]);

        Assert.Equal([11.5, 22.5, 32.5], cells.Select(cell => cell.Metric("mse").Mean));
    }

    [Fact]
    public void The_papers_figures_are_not_quoted_beside_folds()
    {
        var plan = Plans.Of(Sweep + "table: { rows: [horizon, fold], published: multivariate }");
        var results = Plans.Results(plan, Errors);

        string table = MarkdownTable.Write(TableBuilder.Build(results)[0]);

        Assert.DoesNotContain("Autoformer", table);
    }

    [Fact]
    public void Each_fold_has_its_own_search()
    {
        const string Search = "search: { sampler: bayes, samples: 5, random: { dropout: { uniform: [0, 0.5] } } }";
        var planned = Plans.Of(Sweep + Search);

        var rounds = GeneratedSearch.Run(planned, settings => settings.Dropout).Plan.Rounds;

        var searches = rounds.GroupBy(round => round.Cell, round => round.Samples.SelectMany(sample => sample.Points));
        var points = searches.Select(search => search.SelectMany(round => round));
        Assert.Equal(["1", "2", "3"], points.SelectMany(own => own.Select(point => point["fold"]).Distinct()));
    }

    [Theory]
    [InlineData("horizon=24", 3)]
    [InlineData("fold=1", 1)]
    public void An_export_is_of_the_latest_fold_unless_another_is_named(string only, int fold)
    {
        var results = Plans.Results(Plans.Of(Sweep), Errors);

        var cell = CellPicker.Pick(results, [only]);

        Assert.Equal(fold, cell.Point.Data.Fold);
    }

    [Fact]
    public void The_best_settings_are_a_sweep_of_each_folds_chosen_trials()
    {
        var results = Plans.Results(Plans.Of(Sweep), Errors);

        var best = Plans.Of(BestSweep.Write(results));

        Assert.Equal(results.Selected.Order(), best.Trials.Select(trial => trial.Id).Order());
    }

    [Fact]
    public void A_dataset_without_folds_keeps_its_trials_beside_one_with_them()
    {
        var alone = Plans.Of("settings: { dataset: Exchange, horizon: 24 }");

        var both = Plans.Of("datasets: { ILI: { folds: 2 } }\ngrid: { dataset: [Exchange, ILI], horizon: 24 }");

        Assert.Equal(["", "1", "2"], both.Points.Select(point => point["fold"]));
        Assert.Equal(alone.Trials[0].Id, both.Trials[0].Id);
    }

    [Theory]
    [InlineData("folds: 3", "folds: 3, time: day", "sweep.yaml:1: the dataset ili needs a path. Without one")]
    [InlineData("folds: 3", "folds: 3, path: a.csv, panel: true", "sweep.yaml:1: a panel has no folds")]
    [InlineData("folds: 3", "folds: 20", "horizon 24 needs 24 test rows; fold 1 of ILI has 9")]
    [InlineData("horizon: 24", "horizon: 24, fold: 4", "sweep.yaml:2: fold is 4, and ILI has 3 folds")]
    [InlineData("select: mu", "select: [mu, fold]", "sweep.yaml:4: fold cannot be selected")]
    [InlineData("seed: [0, 1]", "fold: { a: {} }", "needs the name fold")]
    public void A_mistake_is_named(string right, string wrong, string message)
    {
        var refusal = Assert.Throws<InputException>(() => Plans.Of(Sweep.Replace(right, wrong)));

        Assert.Contains(message, refusal.Message);
    }

    /// <summary>Only the first fold prefers mu 1. Over all folds, validation would prefer mu 2 by far.</summary>
    private static (double Validation, double Test)? Errors(GridPoint point)
    {
        var (fold, mu, seed) = (point.Data.Fold, int.Parse(point["mu"], null), int.Parse(point["seed"], null));
        return (fold == 1 ? mu : 100 / mu, 10 * fold + mu + seed);
    }
}
