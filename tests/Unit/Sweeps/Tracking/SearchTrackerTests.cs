using CsCheck;
using DeepTime.Engine;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Tests.Sweeps.Tracking;

/// <summary>A search that learns, from its file through its rounds, on a generated objective.</summary>
public class SearchTrackerTests
{
    private const int Epochs = 6;

    private const string Search = """
        settings: { dataset: ILI, epochs: 6 }
        grid: { horizon: [24, 36], seed: [0, 1], model: [deeptime, repeat] }
        search:
          sampler: bayes
          samples: 16
          random: { dropout: { uniform: [0, 0.5] }, layers: { integer: [1, 6] } }
          rungs: [2]
        table: { rows: horizon, columns: model, ensemble: true, combine: true }
        """;

    private static readonly string SearchOfMu =
        Search.Replace("layers: { integer: [1, 6] }", "mu: { choice: [1, 2, 90] }");

    /// <summary>One run to the end, which the tests only read.</summary>
    private static readonly Lazy<SweepTracker> Finished = new(() => Run(Plans.Of(Search), new(0), _ => false));

    [Theory]
    [InlineData("24", 0.24)]
    [InlineData("36", 0.36)]
    public void Each_cell_finds_its_own_best(string horizon, double best)
    {
        var tracker = Finished.Value;
        var points = tracker.Plan.Points
            .Where(point => point["horizon"] == horizon && point["model"] == "deeptime")
            .ToList();
        var candidates = Candidate.Among(points, tracker.Plan.Select);

        var chosen = Cell.Ranked(candidates, id => tracker.FactsOf(id).ValidationMse).First();

        Assert.Equal(32, points.Count);
        Assert.Equal(best, double.Parse(chosen.Point["dropout"], null), 0.03);
    }

    [Fact]
    public void A_round_is_pruned_against_the_earlier_rounds()
    {
        var tracker = Finished.Value;

        var pruned = tracker.Plan.Rounds
            .Select(round => round.Trials.Count(trial => tracker.StateOf(trial.Id) == TrialState.Pruned))
            .ToList();

        // Within its own round, exactly half would always go on.
        Assert.Equal(4, pruned[0]);
        Assert.Contains(pruned.Skip(4), count => count != 4);
    }

    [Fact]
    public void A_cell_to_which_nothing_searched_applies_has_one_round()
    {
        var rounds = Finished.Value.Plan.Rounds;

        var roundsPerCell = rounds.CountBy(round => round.Cell).Select(cell => cell.Value);

        Assert.Equal([4, 4, 1, 1], roundsPerCell);
    }

    [Fact]
    public void Each_row_gets_an_ensemble_and_a_combination()
    {
        var trials = Finished.Value.Trials;

        int ensembles = trials.Count(trial => trial is { Members: not null, SeedCounts: null });
        int combinations = trials.Count(trial => trial.SeedCounts is not null);

        Assert.Equal((2, 2), (ensembles, combinations));
    }

    [Fact]
    public void It_depends_neither_on_the_order_of_events_nor_on_other_sweeps_and_its_rounds_replay()
    {
        var first = Finished.Value;

        Gen.Int.Each(4, seed =>
        {
            var random = new Random(seed);

            var amongOtherSweeps = Run(Plans.Of(Search), random, _ => random.Next(3) == 0);
            var replayed = Run(first.Plan, random, _ => false);

            Assert.Equal(States(first), States(amongOtherSweeps));
            Assert.Equal(States(first), States(replayed));
        });

        static List<(string, TrialState)> States(SweepTracker tracker) =>
            [
                .. tracker
                    .Plan.Trials.Concat(tracker.Trials.OrderBy(trial => trial.Id))
                    .Select(trial => (trial.Id, tracker.StateOf(trial.Id))),
            ];
    }

    [Fact]
    public void The_samplers_first_revision_skips_a_sample_that_cannot_be_run()
    {
        string first = SearchOfMu.Replace("samples: 16", "samples: 16\n  revision: 1");

        var plan = Run(Plans.Of(first), new(0), _ => false).Plan;

        var tooLong = plan.Points.Where(point => point["mu"] == "90").ToList();
        Assert.NotEmpty(tooLong);
        Assert.All(tooLong, point => Assert.Contains("training rows", point.SkipReason));
    }

    [Fact]
    public void Set_takes_a_ranges_place()
    {
        var plan = Plans.Of(SearchOfMu, set: ["lookback=30"]);

        Assert.Equal(["dropout"], plan.Search.Ranges.Select(range => range.Name));
        Assert.Equal(66, plan.Trials.Count + plan.Unproposed().Sum(guess => guess.Times));
    }

    [Theory]
    [InlineData("rows: horizon,", "rows: [horizon, layers],", "sweep.yaml:8: the search chooses layers")]
    [InlineData(
        "rows: horizon,",
        "only: { horizon: 24 },",
        "sweep.yaml:8: each cell of the main table searches for itself"
    )]
    [InlineData(
        "layers: { integer: [1, 6] }",
        "horizon: { integer: [1, 6] }",
        "sweep.yaml:6: horizon cannot be searched"
    )]
    [InlineData("layers: { integer: [1, 6] }", "center: { choice: [mean, lats] }", "sweep.yaml:6: center is 'lats'")]
    [InlineData("layers: { integer: [1, 6] }", "center: { choice: [] }", "sweep.yaml:6: center has an empty list")]
    [InlineData("bayes", "baies", "sweep.yaml:4: sampler is 'baies'")]
    [InlineData("samples: 16", "samples: 200000", "the limit is 250,000")]
    public void A_mistake_is_named_with_its_line(string right, string wrong, string message)
    {
        string yaml = Search.Replace(right, wrong);

        var refusal = Assert.Throws<InputException>(() => Plans.Of(yaml));

        Assert.Contains(message, refusal.Message);
    }

    /// <param name="finishedElsewhere">Whether another sweep has already run the trial to its end.</param>
    private static SweepTracker Run(SweepPlan plan, Random random, Func<PlannedTrial, bool> finishedElsewhere)
    {
        var tracker = new SweepTracker(plan);
        var planner = RoundPlanner.For(plan);
        List<WorkItem> work = [];
        while (!tracker.IsDone)
        {
            work.AddRange(tracker.TakeNewWork());
            if (tracker.Request is { } request && (work.Count == 0 || random.Next(2) == 0))
            {
                tracker.Add(planner.Plan(request));
                continue;
            }
            var item = work[random.Next(work.Count)];
            work.Remove(item);
            int epochs = finishedElsewhere(item.Trial) ? Epochs : Math.Min(Epochs, item.UntilEpoch);
            tracker.Record(item.Trial.Id, Facts(item.Trial, epochs));
        }
        return tracker;
    }

    /// <summary>The best dropout is a hundredth of the horizon. Each seed alone would prefer another.</summary>
    private static TrialFacts Facts(PlannedTrial trial, int epochs)
    {
        var settings = CanonicalSettings.Parse(trial.Settings);
        if (!trial.HasEpochs)
            return new(TrialState.Succeeded, [], 50);
        double off = settings.Dropout - settings.Horizon / 100.0 + (settings.Seed == 0 ? 0.1 : -0.1);
        double[] curve =
        [
            .. Enumerable.Range(1, epochs).Select(epoch => 10 * off * off + 0.01 * settings.Layers + 0.05 / epoch),
        ];
        return epochs < Epochs ? new(TrialState.Pending, curve) : new(TrialState.Succeeded, curve, curve.Min());
    }
}
