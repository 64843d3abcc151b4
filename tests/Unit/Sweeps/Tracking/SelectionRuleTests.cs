using DeepTime.Engine.Costs;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Tests.Sweeps.Tracking;

/// <summary>The small rules of selection, one at a time.</summary>
public class SelectionRuleTests
{
    private const string Data = "settings: { dataset: ILI, horizon: 24 }\n";
    private const string Search = "search: { sampler: bayes, round: 1, random: { dropout: { uniform: [0, 0.5] } } }\n";

    [Fact]
    public void A_sample_counts_with_the_best_of_the_grids_own_alternatives()
    {
        var tracker = new SweepTracker(Plans.Of(Data + Search + "grid: { layers: [1, 2] }\nselect: layers"));

        Finish(tracker, settings => Succeeded(settings.Layers));

        Assert.Equal(1, Assert.Single(tracker.Request.Finished).Loss);
    }

    [Fact]
    public void A_sample_with_a_diverged_seed_has_no_loss()
    {
        var tracker = new SweepTracker(Plans.Of(Data + Search + "grid: { seed: [0, 1] }"));

        Finish(tracker, settings => settings.Seed == 0 ? Succeeded(1) : new(TrialState.Diverged, []));

        Assert.Null(Assert.Single(tracker.Request.Finished).Loss);
    }

    [Fact]
    public void A_cells_rounds_are_numbered_in_turn_and_a_restart_takes_them_up_without_asking()
    {
        var plan = GeneratedSearch.Run(Plans.Of(Data + Search.Replace("round", "samples: 3, round")), _ => 1).Plan;

        var restarted = new SweepTracker(plan);

        Assert.Equal([0, 1, 2], plan.Rounds.Select(round => round.Number));
        Assert.Null(restarted.Request);
        Assert.Equal(3, restarted.Trials.Count());
    }

    [Fact]
    public void At_a_rung_an_earlier_candidate_wins_a_tie()
    {
        var rival = new Candidate(Plans.Of(Data).Points[0], ["t"]);

        var survivors = Rung.Survivors([rival], _ => 1, earlier: [1], keep: 0.5);

        Assert.Empty(survivors);
    }

    [Fact]
    public void What_the_main_table_hides_is_run_too()
    {
        var tracker = new SweepTracker(Plans.Of(Data + "grid: { mu: [1, 2] }\ntable: { rows: mu, only: { mu: 1 } }"));

        var work = tracker.TakeNewWork();

        Assert.Equal(2, work.Count);
    }

    [Theory]
    [InlineData("ensemble: true", 2)]
    [InlineData("combine: true", 1)]
    public void A_further_table_adds_its_own_ensembles_or_combinations(string option, int added)
    {
        const string Grid = "grid: { mu: [1, 2], seed: [0, 1] }\n";
        var plan = Plans.Of(Data + Grid + $"tables: {{ more: {{ rows: horizon, columns: mu, {option} }} }}");

        var tracker = GeneratedSearch.Run(plan, _ => 1);

        Assert.Equal(added, tracker.Trials.Count(trial => trial.Members is not null));
    }

    [Fact]
    public void A_further_table_does_not_keep_a_candidate_from_being_pruned()
    {
        const string Halving = "grid: { mu: [1, 2] }\nselect: mu\nsearch: { rungs: [1] }\n";
        var tracker = new SweepTracker(Plans.Of(Data + Halving + "tables: { more: { rows: mu, ensemble: true } }"));

        var work = tracker.TakeNewWork();

        Assert.Equal([1, 1], work.Select(item => item.UntilEpoch));
    }

    [Fact]
    public void News_is_counted_once_and_an_ended_trial_takes_no_more()
    {
        var plan = Plans.Of(Data + "grid: { seed: [0, 1] }");
        var tracker = new SweepTracker(plan);

        tracker.Record(plan.Trials[0].Id, Succeeded(1));
        tracker.Record(plan.Trials[0].Id, new(TrialState.Failed, []));
        tracker.Record("another sweep's", Succeeded(1));

        var counts = tracker.Counts.Where(pair => pair.Value != 0).ToDictionary();
        Assert.Equal(new() { [TrialState.Pending] = 1, [TrialState.Succeeded] = 1 }, counts);
    }

    [Fact]
    public void A_combination_judges_a_column_by_the_mean_of_its_seeds()
    {
        var point = Plans.Of(Data).Points[0];
        Candidate[] columns = [new(point, ["1"]), new(point, ["0", "9"])];
        var table = new TableSpec("", [], []) { Combine = [], CombineWithin = 2 };

        var members = Combination.Members(table, columns, id => double.Parse(id, null));

        Assert.Equal([columns[0]], members);
    }

    [Fact]
    public void A_combination_needs_memory_for_all_its_models_and_for_the_work_of_the_largest()
    {
        PlannedTrial[] members = [TrialOf(bytes: 100, held: 10), TrialOf(bytes: 50, held: 20)];

        var cost = Combination.CostOf(members);

        Assert.Equal(90 + 10 + 20, cost.Bytes);

        static PlannedTrial TrialOf(long bytes, long held) =>
            new("", "", "", default, new Cost(0, 0, bytes) { HeldBytes = held });
    }

    private static TrialFacts Succeeded(double loss) => new(TrialState.Succeeded, [loss], loss);

    private static void Finish(SweepTracker tracker, Func<TrialSettings, TrialFacts> outcome)
    {
        foreach (var work in tracker.TakeNewWork())
            tracker.Record(work.Trial.Id, outcome(CanonicalSettings.Parse(work.Trial.Settings)));
    }
}
