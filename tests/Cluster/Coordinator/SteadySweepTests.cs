using System.Globalization;
using DeepTime.Grains.Store;

namespace DeepTime.Tests.Coordinator;

/// <summary>Each way of running a sweep has one outcome: on one slot, on two, and after a <c>kill -9</c>.</summary>
[Collection(Alone.Name)]
public sealed class SteadySweepTests
{
    /// <summary>Its trials take a few tenths of a second, so that a kill finds work under way.</summary>
    private const string Settings =
        "settings: { dataset: generated_seasons, horizon: 24, epochs: 8, warmup_epochs: 0, batch_size: 32, "
        + $"{Workspace.Tiny} }}\n";

    private const string Rates = "random: { learning_rate: { log: [0.00001, 0.01] } }";

    [Theory]
    [InlineData("random")]
    [InlineData("bayes")]
    public async Task Ranges_in_entries_with_lattices_exclusions_and_invalid_draws(string sampler)
    {
        string sweep = Settings + $$"""
            grid:
              horizon: [12, 24]
              method:
                Net: { fourier_features: { integer: [8, 64], step: 8 }, dropout: { uniform: [0, 0.5], step: 0.01 } }
                Line: { model: linear, ridge_alpha: { log: [0.001, 10] } }
            exclude: [{ method: Line, horizon: 12 }]
            search: { sampler: {{sampler}}, samples: 6 }
            """;

        var trials = await TheSameEveryWayAsync(sweep);

        Assert.Equal(18, trials.Count(trial => trial["state"] == "succeeded"));
    }

    [Theory]
    [InlineData("random")]
    [InlineData("bayes")]
    public async Task A_search_with_a_start_that_reuses_a_narrower_one(string sampler)
    {
        const string Narrow = Settings + "search: { samples: 3, random: { learning_rate: { log: [0.0001, 0.001] } } }";
        string wider = Settings + $"search: {{ sampler: {sampler}, samples: 14, reuse: true, start: [{{}}], {Rates} }}";

        var trials = await TheSameEveryWayAsync(wider, earlier: Narrow);

        Assert.Equal(14, trials.Count);
        Assert.Equal("0.001", trials[0]["learning_rate"]);
        Assert.All(trials[1..4], trial => Assert.InRange(Number(trial, "learning_rate"), 0.0001, 0.001));
    }

    [Fact]
    public async Task A_plateau_and_rungs_under_another_objective()
    {
        const string Sweep =
            Settings + $"objective: smape\nsearch: {{ samples: 200, plateau: 8, rungs: [3], {Rates} }}";

        var trials = await TheSameEveryWayAsync(Sweep);

        var best = trials.Where(trial => trial["state"] == "succeeded").MinBy(trial => Number(trial, "val_smape"));
        Assert.Equal(trials.IndexOf(best) + 1 + 8, trials.Count);
        Assert.Contains(trials, trial => trial["state"] == "pruned");
    }

    [Fact]
    public async Task Folds_with_an_ensemble_and_a_combination()
    {
        const string Sweep = Settings + """
            datasets: { generated_seasons: { folds: 3 } }
            grid: { model: [deeptime, linear], mu: [1, 2], seed: [0, 1] }
            select: mu
            table: { rows: horizon, columns: model, ensemble: true, combine: true }
            """;

        var trials = await TheSameEveryWayAsync(Sweep);

        Assert.Equal([6, 6, 6], trials.CountBy(trial => trial["fold"]).Select(fold => fold.Value));
    }

    [Fact]
    public async Task More_epochs_go_on_from_the_stored_ones_to_the_bits_of_a_fresh_store()
    {
        const string Shorter =
            Settings + "grid: { model: dlinear, schedule: constant, patience: 50, seed: [0, 1, 2, 3, 4, 5] }";
        string longer = Shorter.Replace("epochs: 8", "epochs: 20");
        using var fresh = new Workspace();
        (await fresh.SubmitAsync(longer)).Expect(0);

        var trials = await TheSameEveryWayAsync(longer, earlier: Shorter);

        Assert.Equal(fresh.Trials().Select(trial => trial["test_mse"]), trials.Select(trial => trial["test_mse"]));
        Assert.All(trials, trial => Assert.Equal(Number(trial, "steps") * 8 / 20, Number(trial, "resumed_from_step")));
    }

    [Theory]
    [InlineData("1")]
    [InlineData("2")]
    public async Task At_its_time_limit_a_sweep_checkpoints_and_writes_what_there_is(string slots)
    {
        using var here = new Workspace();
        string endless = Workspace.LongSweep.Replace("100", "90000");
        string file = here.Folder.Write("sweep.yaml", endless);
        using var host = here.Start(["submit", file, "--slots", slots, "--checkpoint-seconds", "3600"]);
        await Wait.ForAsync(() => here.RunAsync("status"), status => status.Out.Contains(": epoch "));

        var stopped = await here.SubmitAsync(endless, "--time-limit", "0.5s");

        Assert.Contains("stopped at its time limit", stopped.Expect(1).Errors);
        Assert.Equal(["cancelled", "cancelled", "cancelled"], here.Trials().Select(trial => trial["state"]));
        Assert.Equal(1, await host.ExitAsync());

        // A collection spares the checkpoints.
        (await here.RunAsync("gc")).Expect(0);

        Assert.NotEmpty(await here.Store.Blobs.ListAsync(StoreLayout.Checkpoints));
    }

    [Fact]
    public async Task A_sweep_that_is_killed_and_then_stopped_by_time_limits_ends_with_the_same_bits()
    {
        using var here = new Workspace();
        await KillWhileItRunsAsync(here, Workspace.LongSweep, "--time-limit", "1h");

        (await here.SubmitAsync(Workspace.LongSweep, "--slots", "1", "--time-limit", "0.001s")).Expect(1);
        (await here.SubmitAsync(Workspace.LongSweep, "--slots", "2", "--time-limit", "1h")).Expect(0);

        Assert.Equal(await Workspace.UndisturbedScoresAsync(), here.Scores());
    }

    [Theory]
    [InlineData("1")]
    [InlineData("2")]
    public async Task A_killed_sweep_is_replaced_by_its_edited_version_and_then_deleted(string slots)
    {
        using var here = new Workspace();
        await KillWhileItRunsAsync(here, Workspace.LongSweep.Replace("[0, 1, 2]", "[0, 1, 7, 8, 9]"));
        var old = Assert.Single(await here.Store.ListSweepsAsync());

        (await here.SubmitAsync(Workspace.LongSweep, "--slots", slots, "--replace")).Expect(0);

        Assert.Equal(await Workspace.UndisturbedScoresAsync(), here.Scores());
        Assert.Matches($"{old.Id} +cancelled", (await here.RunAsync("list")).Out);

        // Deleting the old one takes nothing from the new one.
        (await here.RunAsync("delete", old.Id)).Expect(0);
        (await here.RunAsync("gc")).Expect(0);
        (await here.RunAsync("report", "long", "--out", here.Folder["out"])).Expect(0);

        Assert.Equal(await Workspace.UndisturbedScoresAsync(), here.Scores());
        Assert.Equal(3, (await Workspace.RecordsAsync(here.Store)).Count);
    }

    private static double Number(Dictionary<string, string> trial, string column) =>
        double.Parse(trial[column], CultureInfo.InvariantCulture);

    /// <summary>Runs a sweep in three stores, holds their results equal, and returns the trials of the first.</summary>
    /// <param name="earlier">A sweep that each store has run before.</param>
    private static async Task<List<Dictionary<string, string>>> TheSameEveryWayAsync(
        string sweep,
        string earlier = null
    )
    {
        using var one = new Workspace();
        using var two = new Workspace();
        using var killed = new Workspace();
        foreach (var workspace in earlier is null ? [] : new[] { one, two, killed })
            (await workspace.SubmitAsync(earlier)).Expect(0);

        (await one.SubmitAsync(sweep, "--slots", "1")).Expect(0);
        (await two.SubmitAsync(sweep, "--slots", "2")).Expect(0);
        await KillWhileItRunsAsync(killed, sweep);
        (await killed.SubmitAsync(sweep, "--slots", "2")).Expect(0);

        foreach (var other in new[] { two, killed })
        {
            Assert.Equal(one.Scores(), other.Scores());
            Assert.Equal(one.Result("summary.csv"), other.Result("summary.csv"));
            Assert.Equal(one.Result("table.md"), other.Result("table.md"));
        }
        return one.Trials();
    }

    /// <summary>Kills it once a second trial of its own has started.</summary>
    private static async Task KillWhileItRunsAsync(Workspace here, string sweep, params string[] options)
    {
        int before = (await Workspace.RecordsAsync(here.Store)).Count;
        string file = here.Folder.Write("sweep.yaml", sweep);
        using var running = here.Start(["submit", file, "--slots", "1", "--checkpoint-seconds", "0.1", .. options]);
        await Wait.ForAsync(() => Workspace.RecordsAsync(here.Store), records => records.Count > before + 1);
        running.Kill();
        Assert.Contains("is interrupted", (await here.RunAsync("status")).Out);
    }
}
