namespace DeepTime.Tests.Coordinator;

/// <summary>Bayesian search with real trials, from the command line.</summary>
[Collection(Alone.Name)]
public sealed class SearchTests
{
    private const string Network = "layer_size: 16, fourier_features: 32";
    private const string Rates = "learning_rate: { log: [0.00001, 0.001] }";

    private const string Sweep = $$"""
        name: search
        settings: { dataset: generated_seasons, horizon: 24, epochs: 6, warmup_epochs: 1, {{Network}} }
        grid: { seed: [0, 1] }
        search:
          sampler: bayes
          samples: 12
          round: 3
          random: { {{Rates}}, layers: { integer: [1, 3] }, center: { choice: [none, mean] } }
          rungs: [2]
        table: { ensemble: true }
        """;

    [Fact]
    public async Task A_search_is_the_same_on_one_slot_on_two_after_a_kill_and_when_it_is_made_longer()
    {
        using var one = new Workspace();
        using var killed = new Workspace();
        using var longer = new Workspace();

        // The others are compared with this run on one slot.
        (await one.SubmitAsync(Sweep, "--slots", "1")).Expect(0);

        Assert.Equal(24, one.Scores().Count);
        Assert.Contains(one.Trials(), trial => trial["state"] == "pruned");

        // A run is killed halfway, and finished on two slots.
        string file = killed.Folder.Write("sweep.yaml", Sweep);
        using var first = killed.Start(["submit", file, "--slots", "1"]);
        await Wait.ForAsync(() => Workspace.RecordsAsync(killed.Store), records => records.Count > 13);
        first.Kill();
        var status = await killed.RunAsync("status");
        Assert.Matches(@"interrupted[\s\S]*of 24 trials", status.Out);

        (await killed.SubmitAsync(Sweep, "--slots", "2")).Expect(0);

        Assert.Equal(one.Scores(), killed.Scores());

        // A shorter search is made longer, and none of its trials runs again.
        string shorter = Sweep.Replace("samples: 12", "samples: 9");
        (await longer.SubmitAsync(shorter, "--slots", "2")).Expect(0);
        var before = await Workspace.RecordsAsync(longer.Store);

        (await longer.SubmitAsync(Sweep, "--slots", "2")).Expect(0);

        var after = await Workspace.RecordsAsync(longer.Store);
        Assert.Equal(one.Scores(), longer.Scores());
        Assert.Equal(one.Result("table.md"), longer.Result("table.md"));
        Assert.All(before, pair => Assert.Equal(pair.Value.Attempts.Count, after[pair.Key].Attempts.Count));
    }

    [Fact]
    public async Task The_best_settings_are_already_trained_and_a_damaged_round_is_proposed_again()
    {
        using var here = new Workspace();
        (await here.SubmitAsync(Sweep)).Expect(0);
        var scores = here.Scores();

        var best = (await here.RunAsync("best", "search")).Expect(0);
        string bestFile = here.Folder.Write("best.yaml", best.Out);
        var plan = await here.RunAsync("plan", bestFile);

        Assert.Contains("2 done, 0 to run", plan.Expect(0).Out);

        // Only the best candidate's models outlive a collection.
        (await here.RunAsync("gc")).Expect(0);

        var models = await here.Store.Blobs.ListAsync("models/");
        Assert.Equal(2, models.Count);

        // A damaged round is proposed again.
        var rounds = await here.Store.Blobs.ListAsync("rounds/");
        await here.Store.PutAsync(rounds[1].Name, "damaged"u8.ToArray());

        (await here.SubmitAsync(Sweep)).Expect(0);

        Assert.Equal(scores, here.Scores());
    }
}
