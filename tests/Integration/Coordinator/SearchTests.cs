namespace DeepTime.Tests.Coordinator;

/// <summary>Bayesian search with real trials, from the command line.</summary>
[Collection(Alone.Name)]
public sealed class SearchTests
{
    private const string Sweep = """
        name: search
        settings: { dataset: generated_seasons, horizon: 24, epochs: 6, warmup_epochs: 1, layer_size: 16, fourier_features: 32 }
        grid: { seed: [0, 1] }
        search:
          sampler: bayes
          samples: 12
          round: 3
          random: { learning_rate: { log: [0.00001, 0.001] }, layers: { integer: [1, 3] }, center: { choice: [none, mean] } }
          rungs: [2]
        table: { ensemble: true }
        """;

    [Fact]
    public async Task A_search_is_the_same_on_one_slot_on_two_after_a_kill_and_when_it_is_made_longer()
    {
        using Workspace one = new(),
            killed = new(),
            longer = new();
        (await one.SubmitAsync(Sweep, "--slots", "1")).Expect(0);
        Assert.Equal(24, one.Scores().Count);
        Assert.Contains(one.Trials(), trial => trial["state"] == "pruned");

        using var first = killed.Start(["submit", killed.Folder.Write("sweep.yaml", Sweep), "--slots", "1"]);
        await Wait.ForAsync(() => Workspace.RecordsAsync(killed.Store), records => records.Count > 13);
        first.Kill();
        Assert.Matches(@"interrupted[\s\S]*of 24 trials", (await killed.RunAsync("status")).Out);
        (await killed.SubmitAsync(Sweep, "--slots", "2")).Expect(0);
        Assert.Equal(one.Scores(), killed.Scores());

        (await longer.SubmitAsync(Sweep.Replace("samples: 12", "samples: 9"), "--slots", "2")).Expect(0);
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
        string best = here.Folder.Write("best.yaml", (await here.RunAsync("best", "search")).Expect(0).Out);
        Assert.Contains("2 done, 0 to run", (await here.RunAsync("plan", best)).Expect(0).Out);

        (await here.RunAsync("gc")).Expect(0);
        Assert.Equal(2, (await here.Store.Blobs.ListAsync("models/")).Count);
        await here.Store.PutAsync((await here.Store.Blobs.ListAsync("rounds/"))[1].Name, "damaged"u8.ToArray());
        (await here.SubmitAsync(Sweep)).Expect(0);
        Assert.Equal(scores, here.Scores());
    }
}
