using DeepTime.Engine.Training;
using DeepTime.Reports.Tables;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Syntax;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Tests.Sweeps.Tracking;

public class ObjectiveTests
{
    private const string Grid = "settings: { dataset: ILI, horizon: 24 }\ngrid: { mu: [1, 2, 3, 4, 5] }\nselect: mu\n";

    [Theory]
    [InlineData("mse", "1", "MSE")]
    [InlineData("mae", "2", "MAE")]
    [InlineData("mase", "3", "MASE")]
    [InlineData("smape", "4", "sMAPE")]
    public void It_selects_and_the_table_says_so(string objective, string chosen, string title)
    {
        var plan = Plans.Of(Grid + $"objective: {objective}");
        var reports = plan.Points.Select(point =>
            new TrialReport(TrialOf(plan, point), TrialState.Succeeded, null, ResultOf(point).Scores, [], 0, [])
        );
        var results = new SweepResults(plan, reports.ToDictionary(report => report.Trial.Id));

        var cell = Assert.Single(results.Cells(plan.Tables[0]));

        Assert.Equal(chosen, cell.Point["mu"]);
        Assert.Contains($"Chosen by validation {title}", MarkdownTable.Write(TableBuilder.Build(results)[0]));
    }

    [Theory]
    [InlineData("mse", "1")]
    [InlineData("mae", "2")]
    [InlineData("smape", "4")]
    public void It_prunes(string objective, string survivor)
    {
        var plan = Plans.Of(Grid + $"objective: {objective}\nsearch: {{ rungs: [1], keep: 0.2 }}");
        var tracker = new SweepTracker(plan);

        foreach (var point in plan.Points)
            tracker.Record(point.Trial, TrialFacts.Of(result: null, ResultOf(point).Epochs, plan.Objective));

        var left = plan.Points.Where(point => tracker.StateOf(point.Trial) != TrialState.Pruned);
        Assert.Equal([survivor], left.Select(point => point["mu"]));
    }

    [Fact]
    public void Another_objective_is_another_sweep_of_the_same_trials()
    {
        var byMse = Plans.Of(Grid);

        var byMae = Plans.Of(Grid + "objective: mae");

        Assert.NotEqual(byMse.Id, byMae.Id);
        Assert.Equal(byMse.Trials.Select(trial => trial.Id), byMae.Trials.Select(trial => trial.Id));
    }

    [Theory]
    [InlineData("mse", false)]
    [InlineData("mae", true)]
    public void Only_rungs_that_need_them_have_each_epoch_record_all_errors(string objective, bool recordsAll)
    {
        var plan = Plans.Of(Grid + $"objective: {objective}\nsearch: {{ rungs: [1] }}");

        Assert.Equal(recordsAll, plan.Trials[0].Settings.Contains("epoch_errors=all"));
    }

    [Fact]
    public void Data_without_a_MASE_is_ranked_by_its_MAE()
    {
        var scores = new Scores(1, 1, 1, null, 1) { Validation = new(Mae: 7, Mase: null, Smape: 9) };

        Assert.Equal(7, Objective.Mase.Of(scores));
    }

    private static PlannedTrial TrialOf(SweepPlan plan, GridPoint point) =>
        plan.Trials.Single(trial => trial.Id == point.Trial);

    /// <summary>Each validation error is least at another mu, and every test error at mu 5.</summary>
    private static TrialResult ResultOf(GridPoint point)
    {
        var others = new ValidationErrors(LeastAt(2), LeastAt(3), LeastAt(4));
        var scores = new Scores(LeastAt(1), LeastAt(5), LeastAt(5), LeastAt(5), 1)
        {
            TestSmape = LeastAt(5),
            Validation = others,
        };
        return new(scores, null, [new(0, LeastAt(1), null) { Validation = others }], 1);

        double LeastAt(int mu) => point["mu"] == $"{mu}" ? 1 : 2;
    }
}
