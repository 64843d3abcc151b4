using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Tests.Sweeps.Tracking;

public class CombinationTests
{
    private const string Grid = """
        settings: { dataset: ILI }
        grid:
          horizon: [24, 36]
          method:
            MLP: { model: nhits, seed: [0, 1] }
            Long MLP: { model: nhits, mu: 6 }
            Linear: { model: linear, mu: [1, 2] }
            Naive: { model: repeat }
        select: mu

        """;

    [Theory]
    [InlineData("combine: true", "2 1 1 1")]
    [InlineData("combine: [mlp, Naive]", "2 1")]
    [InlineData("combine: true, combine_within: 2.9", "2 1 1")]
    [InlineData("combine: true, combine_within: 3, ensemble: true", "2 1 1 1")]
    public void Each_row_combines_its_named_columns_that_are_not_far_behind(string options, string seeds)
    {
        var plan = Plans.Of(Grid + $"table: {{ columns: method, rows: horizon, {options} }}");

        var tracker = Run(plan);

        var combinations = tracker.Trials.Where(trial => trial.SeedCounts is not null).ToList();
        Assert.Equal([seeds, seeds], combinations.Select(trial => string.Join(' ', trial.SeedCounts)));
        Assert.All(combinations, trial => Assert.Equal(TrialState.Succeeded, tracker.StateOf(trial.Id)));
    }

    [Theory]
    [InlineData(
        "columns: method, rows: horizon, combine: [Lineer]",
        "no column 'Lineer' to combine. Did you mean 'Linear'?"
    )]
    [InlineData("columns: horizon, rows: method, combine: true", "columns that forecast the same values")]
    [InlineData("columns: method, rows: horizon, combine_within: 2", "combine_within needs combine")]
    public void Mistakes_are_refused_at_their_line(string options, string cause)
    {
        string message = Assert.Throws<InputException>(() => Plans.Of(Grid + $"table: {{ {options} }}")).Message;

        Assert.Contains(":10:", message);
        Assert.Contains(cause, message);
    }

    [Fact]
    public void A_local_model_on_a_large_panel_is_cut_into_parts_that_run_before_it()
    {
        const string Yaml = """
            datasets: { p: { path: p.csv, panel: true } }
            settings: { dataset: p, horizon: 12 }
            grid: { model: [ets, linear], origins: [1, 2] }
            """;
        var file = new SweepFile(new("sweep.yaml", Yaml), ModelCatalog.Current);
        var shape = new DataShape(50_000, new(120, 120, 120)) { Season = 12, Panel = new(5_000_000) };
        List<string> order = [];

        var plan = Planner.Plan(file, [new(new("p", false), DataOrigin.File, shape, "id")]);
        Run(plan, order);

        var wholes = plan.Trials.Where(trial => trial.Parts is not null).ToList();
        Assert.Equal(4, plan.Points.Count);
        Assert.Equal(2, wholes.Count);
        Assert.All(wholes, whole => Assert.True(whole.Settings.Contains("model=ets") && whole.Parts.Count > 16));
        Assert.Equal(plan.Trials.Select(trial => trial.Id).Order(), order.Order());
        Assert.All(wholes, whole => Assert.True(whole.Parts.Max(order.IndexOf) < order.IndexOf(whole.Id)));
    }

    /// <summary>
    /// Finishes whatever is asked for, in a random order. The naive forecast's RMSE is three times the others'.
    /// </summary>
    private static SweepTracker Run(SweepPlan plan, List<string> order = null)
    {
        var tracker = new SweepTracker(plan);
        var random = new Random(0);
        for (var work = tracker.TakeNewWork(); work.Count > 0; work.AddRange(tracker.TakeNewWork()))
        {
            var trial = work[random.Next(work.Count)].Trial;
            work.RemoveAll(item => item.Trial.Id == trial.Id);
            order?.Add(trial.Id);
            tracker.Record(trial.Id, new(TrialState.Succeeded, [], trial.Settings.Contains("repeat") ? 9 : 1, null));
        }
        Assert.True(tracker.IsDone);
        return tracker;
    }
}
