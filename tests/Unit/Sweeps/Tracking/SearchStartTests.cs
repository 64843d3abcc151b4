using DeepTime.Engine;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Tests.Sweeps.Tracking;

/// <summary>How a search begins and ends: <c>start</c>, <c>reuse</c> and <c>plateau</c>, on made-up losses.</summary>
public class SearchStartTests
{
    private const string Narrow = "dropout: { uniform: [0.1, 0.2] }";
    private const string Wide = "dropout: { uniform: [0, 0.5] }";

    [Theory]
    [InlineData("random")]
    [InlineData("bayes")]
    public void The_starts_come_first_and_count_among_the_samples(string sampler)
    {
        const string Starts = "start: [{ dropout: 0.25 }, { dropout: 0.9 }]";
        var plan = Finish(Search(Wide, $"sampler: {sampler}, samples: 7, {Starts}"));

        var tried = plan.Tried("dropout");

        Assert.Equal(["0.25", "0.9"], tried[..2]);
        Assert.Equal(7, tried.Count);
    }

    [Theory]
    [InlineData("layers: { integer: [1, 2] }", "", "layers", "5")]
    [InlineData("layers: { integer: [1, 2] }", "model: nhits", "layers", "2")]
    [InlineData("layers: { integer: [1, 2] }", "layers: [3, 4]", "layers", "3 4")]
    [InlineData("lookback: { integer: [1, 9] }", "mu: 3", "lookback", "72")]
    [InlineData("mu: { integer: [1, 9] }", "lookback: 36", "mu", "1.5")]
    public void What_a_start_leaves_out_is_as_without_the_search(
        string range,
        string grid,
        string setting,
        string values
    )
    {
        var plan = Search($"{Wide}, {range}", "start: [{ dropout: 0.25 }]", grid);

        Assert.Equal(values.Split(' '), plan.Tried(setting));
    }

    [Fact]
    public void A_start_is_never_pruned_and_sets_the_mark_for_the_rest()
    {
        var plan = Search(Wide, "samples: 4, rungs: [1], keep: 0.25, start: [{ dropout: 0.8 }, { dropout: 0.3 }]");

        var tracker = GeneratedSearch.Run(plan, Loss);

        var states = tracker.Plan.Trials.Select(trial => tracker.StateOf(trial.Id));
        Assert.Equal([TrialState.Succeeded, TrialState.Succeeded, TrialState.Pruned, TrialState.Pruned], states);
    }

    [Theory]
    [InlineData("start: [{ layers: 2 }]", "sweep.yaml:3: start gives layers, which is not searched.")]
    [InlineData("start: [{ dropout: 2 }]", "sweep.yaml:3: dropout is '2'")]
    [InlineData("samples: 1, start: [{}, { dropout: 0 }]", "sweep.yaml:3: start has 2 samples")]
    [InlineData("sampler: bayes, revision: 99", "sweep.yaml:3: revision is 99")]
    public void A_mistake_is_named_with_its_line(string options, string message)
    {
        var refusal = Assert.Throws<InputException>(() => Search(Wide, options));

        Assert.StartsWith(message, refusal.Message);
    }

    [Theory]
    [InlineData("random")]
    [InlineData("bayes")]
    public void A_wider_search_counts_the_narrow_ones_trials_and_adds_the_rest(string sampler)
    {
        var narrow = Finish(Search(Narrow, $"sampler: {sampler}, samples: 8"));
        var wider = Search(Wide, $"sampler: {sampler}, samples: 12, reuse: true");

        var plan = Finish(Planner.Reusing(wider, Stored(narrow)));

        Assert.Equal(narrow.Tried("dropout").Order(), plan.Tried("dropout")[..8].Order());
        Assert.Equal(12, plan.Trials.Count);
        Assert.Equal(wider.Id, plan.Id);
    }

    [Fact]
    public void Only_trials_within_the_ranges_and_with_the_same_other_settings_are_reused()
    {
        var within = Plans.Of(Sweep("dropout: [0.15, 0.4]", ""));
        var otherLayers = Plans.Of(Sweep("dropout: 0.12, layers: 2", ""));
        var otherHorizon = Plans.Of(Sweep("dropout: 0.13, horizon: 36", ""));
        var otherData = Plans.Of(Sweep("dropout: 0.14, dataset: Exchange", ""));

        var plan = Planner.Reusing(Search(Narrow, "reuse: true"), Stored(within, otherLayers, otherHorizon, otherData));

        Assert.Equal(["0.15"], plan.Tried("dropout"));
    }

    [Theory]
    [InlineData("mu: { uniform: [1, 4] }")]
    [InlineData("mu: { integer: [1, 4] }")]
    [InlineData("mu: { choice: [1, 1.3, 2.7] }")]
    [InlineData("model: { choice: [linear, dlinear, repeat] }, center: { choice: [none, mean] }")]
    [InlineData("layer_size: { integer: [16, 128], step: 16 }, scales: { choice: [[1], [1, 10]] }")]
    public void Every_trial_of_a_search_is_found_again_from_its_settings(string ranges)
    {
        var first = Search(ranges, "samples: 10");

        var again = Planner.Reusing(Search(ranges, "samples: 30, reuse: true"), Stored(first));

        Assert.Equal(first.Trials.Select(trial => trial.Id).Order(), again.Trials.Select(trial => trial.Id).Order());
    }

    [Theory]
    [InlineData("0", 6)]
    [InlineData("[0, 1]", 4)]
    public void Whole_samples_count_beyond_the_budget_and_those_that_lack_a_seed_within_it(string seeds, int reused)
    {
        var oneSeed = Search(Wide, "samples: 6");

        var plan = Planner.Reusing(Search(Wide, "samples: 4, reuse: true", $"seed: {seeds}"), Stored(oneSeed));

        Assert.Equal(reused, Finish(plan).Tried("dropout").Count);
    }

    [Fact]
    public void Submitting_again_reuses_what_the_first_submission_did()
    {
        var fresh = Search(Wide, "samples: 12, reuse: true");
        var first = Planner.Reusing(fresh, Stored(Search(Narrow, "samples: 3")));

        var second = Planner.Reusing(fresh, first);

        Assert.Equal(first.Tried("dropout"), second.Tried("dropout"));
        Assert.Equal(first.RoundsKey, second.RoundsKey);
        Assert.NotEqual(fresh.RoundsKey, first.RoundsKey);
    }

    [Theory]
    [InlineData("random", 1)]
    [InlineData("random", 5)]
    [InlineData("bayes", 2)]
    [InlineData("bayes", 5)]
    public void A_plateau_ends_a_search_exactly_so_many_samples_after_its_best(string sampler, int plateau)
    {
        var whole = Finish(Search(Wide, $"sampler: {sampler}, samples: 40")).Tried("dropout");

        var tried = Finish(Search(Wide, $"sampler: {sampler}, samples: 40, plateau: {plateau}")).Tried("dropout");

        string best = tried.MinBy(dropout => Math.Abs(double.Parse(dropout, null) - 0.3));
        Assert.Equal(tried.IndexOf(best) + 1 + plateau, tried.Count);
        Assert.Equal(whole[..tried.Count], tried);
    }

    [Fact]
    public void A_plateau_counts_only_samples_that_the_search_proposed()
    {
        var plan = Search(Wide, "plateau: 2, start: [{ dropout: 0.3 }, { dropout: 0.8 }, { dropout: 0.9 }]");

        Assert.Equal(3 + 2, Finish(plan).Trials.Count);
    }

    private static double Loss(TrialSettings settings) => Math.Abs(settings.Dropout - 0.3);

    private static SweepPlan Finish(SweepPlan plan) => GeneratedSearch.Run(plan, Loss).Plan;

    private static SweepPlan Search(string ranges, string options, string grid = "") =>
        Plans.Of(Sweep(grid, $"search: {{ random: {{ {ranges} }}, {options} }}"));

    private static string Sweep(string grid, string rest) =>
        $"settings: {{ dataset: ILI, horizon: 24 }}\ngrid: {{ {grid} }}\n{rest}";

    private static List<StoredTrial> Stored(params SweepPlan[] plans) =>
        [
            .. from plan in plans
            from trial in plan.Trials
            select new StoredTrial(trial.Id, trial.Settings, trial.DataId),
        ];
}
