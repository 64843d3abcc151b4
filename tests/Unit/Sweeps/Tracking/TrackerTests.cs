using CsCheck;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Tests.Sweeps.Tracking;

public class TrackerTests
{
    private const int Epochs = 12;

    private static readonly SweepPlan Plan = Plans.Of(
        """
        settings: { dataset: ILI, epochs: 12 }
        grid: { horizon: [24, 36], layers: [1, 2, 3, 4, 5, 6, 7, 8], seed: [0, 1], model: [deeptime, linear] }
        select: [model, layers]
        search: { rungs: [2, 5], keep: 0.5 }
        table: { ensemble: true }
        """
    );

    [Fact]
    public void Halving_keeps_the_best_by_mean_loss_at_each_rung_and_never_prunes_a_closed_form()
    {
        var (tracker, epochs) = Run(new(0), _ => false);
        var first = Plan.Points.Where(point => point["horizon"] == "24" && point["seed"] != "1").ToList();

        // Deeper is better from the third epoch on, but the deepest four were pruned by then.
        Assert.Equal(
            [5, 5, Epochs, Epochs, 2, 2, 2, 2],
            first.Where(point => point["model"] == "deeptime").Select(point => epochs[point.Trial])
        );
        Assert.Equal(TrialState.Succeeded, tracker.StateOf(first.Single(point => point["model"] == "linear").Trial));
        Assert.Equal((24, 12), (tracker.Counts[TrialState.Pruned], tracker.Counts[TrialState.Succeeded]));
        var ensembles = tracker.Trials.Where(trial => trial.Members is not null);
        Assert.Equal(2, ensembles.Count());
        Assert.All(ensembles, ensemble => Assert.Contains("layers=4", ensemble.Settings));
    }

    [Fact]
    public void Decisions_depend_neither_on_the_order_of_events_nor_on_what_other_sweeps_finished()
    {
        var expected = States(Run(new(0), _ => false).Tracker);

        Gen.Int.Each(40, seed =>
        {
            var random = new Random(seed);

            var (tracker, _) = Run(random, _ => random.Next(3) == 0);

            Assert.Equal(expected, States(tracker));
        });

        static List<(string, TrialState)> States(SweepTracker tracker) =>
            [.. tracker.Trials.Select(trial => (trial.Id, tracker.StateOf(trial.Id))).Order()];
    }

    [Fact]
    public void A_candidate_with_a_lost_seed_cannot_win_over_a_whole_one()
    {
        var whole = new Candidate(null, ["a", "b"]);
        var partial = new Candidate(null, ["c", "lost"]);
        var none = new Candidate(null, ["lost"]);
        var losses = new Dictionary<string, double?> { ["a"] = 9, ["b"] = 9, ["c"] = 0.1, ["lost"] = null };

        var ranked = Cell.Ranked([none, partial, whole], id => losses[id]);

        Assert.Equal([whole, partial], ranked);
    }

    /// <param name="finishedElsewhere">Whether another sweep has already run the trial to its end.</param>
    private static (SweepTracker Tracker, Dictionary<string, int> Epochs) Run(
        Random random,
        Func<PlannedTrial, bool> finishedElsewhere
    )
    {
        var tracker = new SweepTracker(Plan);
        var epochs = new Dictionary<string, int>();
        foreach (var trial in Plan.Trials.Where(finishedElsewhere))
            tracker.Record(trial.Id, Facts(trial, Epochs));
        for (var work = tracker.TakeNewWork(); work.Count > 0; work.AddRange(tracker.TakeNewWork()))
        {
            Assert.False(tracker.IsDone);
            var item = work[random.Next(work.Count)];
            work.Remove(item);
            int reached = Math.Min(Epochs, item.UntilEpoch);
            epochs[item.Trial.Id] = reached;
            tracker.Record(item.Trial.Id, Facts(item.Trial, reached));
        }
        Assert.True(tracker.IsDone);
        return (tracker, epochs);
    }

    private static TrialFacts Facts(PlannedTrial trial, int epochs)
    {
        var settings = CanonicalSettings.Parse(trial.Settings);
        if (settings.Model == "linear" || trial.Members is not null)
            return new(TrialState.Succeeded, [], 50);
        double[] curve = [.. Enumerable.Range(0, epochs).Select(LossAt)];
        return epochs < Epochs ? new(TrialState.Pending, curve) : new(TrialState.Succeeded, curve, curve.Min());

        double LossAt(int epoch) => settings.Seed + (epoch < 2 ? 20 + settings.Layers : 10 - settings.Layers);
    }
}
