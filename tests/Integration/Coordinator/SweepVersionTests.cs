using System.Text.RegularExpressions;
using DeepTime.Grains.Store;

namespace DeepTime.Tests.Coordinator;

/// <summary>What a researcher does second: plans again, edits the file, changes the objective, and tidies up.</summary>
public sealed class SweepVersionTests : IDisposable
{
    private const string Linear = "name: mine\nsettings: { dataset: generated_seasons, horizon: 12, model: linear }\n";
    private const string Lookbacks = Linear + "grid: { mu: [1, 2, 4] }\nselect: mu\n";

    private const string Bayes =
        Linear + "search: { sampler: bayes, samples: 12, random: { ridge_alpha: { log: [0.001, 100] } } }\n";

    private readonly Workspace _here = new();

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task Plan_follows_a_search_through_the_trials_that_the_store_has()
    {
        (await _here.SubmitAsync(Bayes)).Expect(0);

        string longer = await PlanAsync(Bayes.Replace("samples: 12", "samples: 16"));
        string renamed = await PlanAsync(Bayes.Replace("mine", "copy"));

        Assert.Contains("12 done, 4 to run", longer);
        Assert.Contains("12 done, 0 to run", renamed);
    }

    [Fact]
    public async Task Plan_counts_pruned_trials_as_done()
    {
        const string Pruned = $$"""
            settings: { dataset: generated_seasons, horizon: 12, epochs: 2, {{Workspace.Tiny}} }
            grid: { mu: [1, 2, 3, 4] }
            select: mu
            search: { rungs: [1] }
            """;
        (await _here.SubmitAsync(Pruned)).Expect(0);

        string plan = await PlanAsync(Pruned);

        Assert.Contains("4 done, 0 to run", plan);
    }

    [Fact]
    public async Task A_stored_search_keeps_the_revision_of_its_sampler()
    {
        string first = IdIn((await _here.SubmitAsync(Bayes.Replace("samples:", "revision: 1, samples:"))).Expect(0));
        using var fresh = new Workspace();

        string again = IdIn((await _here.SubmitAsync(Bayes)).Expect(0));
        string elsewhere = IdIn((await fresh.SubmitAsync(Bayes)).Expect(0));

        Assert.Equal(first, again);
        Assert.NotEqual(first, elsewhere);
        Assert.Contains("12 done, 4 to run", await PlanAsync(Bayes.Replace("samples: 12", "samples: 16")));
    }

    [Fact]
    public async Task Submit_gives_the_plans_warnings()
    {
        var submitted = await _here.SubmitAsync(Linear + "grid: { dropout: [0, 0.1] }");

        Assert.Contains("no model of the sweep takes dropout", submitted.Expect(0).Errors);
    }

    [Fact]
    public async Task A_trial_that_was_stored_with_its_MSE_alone_is_scored_again_and_not_trained_again()
    {
        const string ByMae = Lookbacks + "objective: mae";
        (await _here.SubmitAsync(Lookbacks)).Expect(0);
        var expected = _here.Trials().ConvertAll(trial => (trial["id"], trial["val_mae"], trial["attempts"]));
        foreach (var (id, record) in await Workspace.RecordsAsync(_here.Store))
        {
            var result = record.Result with { Scores = record.Result.Scores with { Validation = null } };
            await _here.Store.PutAsync(StoreLayout.Trial(id), StoredJson.Write(record with { Result = result }));
        }
        Assert.Contains("0 done, 3 to run", await PlanAsync(ByMae));

        (await _here.SubmitAsync(ByMae)).Expect(0);

        Assert.Equal(expected, _here.Trials().Select(trial => (trial["id"], trial["val_mae"], trial["attempts"])));
        Assert.Contains("3 done, 0 to run", await PlanAsync(ByMae));
    }

    [Fact]
    public async Task After_a_deletion_gc_frees_what_only_that_sweep_had()
    {
        (await _here.SubmitAsync(Linear.Replace("mine", "kept"))).Expect(0);
        var before = await StoredAsync();
        (await _here.SubmitAsync(Bayes + "grid: { features: [multivariate, univariate] }")).Expect(0);
        (await _here.SubmitAsync(Linear.Replace("linear", "dlinear, epochs: 1"))).Expect(0);

        var latest = (await _here.RunAsync("delete", "mine")).Expect(0);
        (await _here.RunAsync("delete", "mine")).Expect(0);
        (await _here.RunAsync("gc")).Expect(0);

        Assert.Contains("has the same name, and stays", latest.Out);
        Assert.Equal(before, await StoredAsync());
        (await _here.RunAsync("delete", "mine")).Expect(2);
    }

    [Fact]
    public async Task A_name_never_deletes_somebody_elses_sweep()
    {
        string id = IdIn((await _here.SubmitAsync(Linear, "--owner", "first")).Expect(0));

        var byName = await _here.RunAsync("delete", "mine", "--owner", "second");
        var byId = await _here.RunAsync("delete", id, "--owner", "second");

        Assert.Contains($"{id} belongs to first", byName.Expect(2).Errors);
        byId.Expect(0);
    }

    [Theory]
    [InlineData("90")]
    [InlineData("0s")]
    [InlineData("5 o'clock")]
    [InlineData("400d")]
    public async Task A_time_limit_needs_a_length_and_a_unit(string limit)
    {
        var refused = await _here.SubmitAsync(Linear, "--time-limit", limit);

        Assert.Contains("such as 8h, 30m, 90s", refused.Expect(2).Errors);
    }

    private static string IdIn(Outcome submitted) => Regex.Match(submitted.Errors, @"Sweep (\S+)").Groups[1].Value;

    private async Task<string> PlanAsync(string yaml) =>
        (await _here.RunAsync("plan", _here.Folder.Write("planned.yaml", yaml))).Expect(0).Out;

    private async Task<List<string>> StoredAsync()
    {
        List<string> names = [];
        foreach (string folder in "data/ plans/ rounds/ sweeps/ trials/ models/ deleted/ lineages/ last-epochs/".Split(' '))
            names.AddRange((await _here.Store.Blobs.ListAsync(folder)).Select(blob => blob.Name).Order());
        return names;
    }
}
