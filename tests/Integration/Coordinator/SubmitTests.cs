using System.Text.Json.Nodes;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Reading;
using DeepTime.Grains.Store;

namespace DeepTime.Tests.Coordinator;

/// <summary>The commands, run in this process on a real embedded silo.</summary>
public sealed class SubmitTests : IDisposable
{
    private const string Sweep = $$"""
        settings: { dataset: generated_seasons, horizon: 12, epochs: 2, {{Workspace.Tiny}} }
        grid: { mu: [1, 2], seed: [0, 1] }
        select: mu
        """;

    private readonly Workspace _here = new();

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task A_finished_sweep_trains_nothing_again_and_one_more_seed_trains_only_that_seed()
    {
        var first = (await _here.SubmitAsync(Sweep)).Expect(0);
        Assert.Equal(_here.Result("table.md"), first.Out);
        string trials = _here.Result("trials.csv");

        (await _here.SubmitAsync(Sweep)).Expect(0);

        Assert.Equal(trials, _here.Result("trials.csv"));

        // One more seed leaves the other seeds' trials as they were.
        var planned = await _here.RunAsync("plan", _here.Folder["sweep.yaml"], "--set", "seed=[0,1,2]", "--json");
        var plan = JsonNode.Parse(planned.Expect(0).Out);
        Assert.Equal((6, 4), ((int)plan["trials"], (int)plan["done"]));

        (await _here.SubmitAsync(Sweep, "--set", "seed=[0,1,2]")).Expect(0);

        const int SeedColumn = 4;
        string[] lines = _here.Result("trials.csv").Split('\n');
        var oldLines = lines.Where(line => line.Split(',').ElementAtOrDefault(SeedColumn) != "2");
        Assert.Equal(trials.Split('\n').Order(), oldLines.Order());
        Assert.All(_here.Trials(), trial => Assert.Equal(("succeeded", "1"), (trial["state"], trial["attempts"])));

        // With nothing running, the reading commands go to the store.
        var list = (await _here.RunAsync("list", "--json")).Expect(0);
        Assert.Equal(2, JsonNode.Parse(list.Out).AsArray().Count);

        var status = await _here.RunAsync("status");
        Assert.Contains("is finished: 6 of 6 trials done", status.Expect(0).Out);

        string table = _here.Result("table.md");
        var watch = await _here.RunAsync("watch", "sweep");
        Assert.Equal(table, watch.Expect(0).Out);

        (await _here.RunAsync("report", "sweep", "--out", _here.Folder["again"])).Expect(0);
        Assert.Equal(_here.Result("summary.csv"), File.ReadAllText(_here.Folder["again/summary.csv"]));

        var misspelt = await _here.RunAsync("status", "sweap");
        Assert.Contains("Did you mean 'sweep'?", misspelt.Expect(2).Errors);
    }

    [Theory]
    [InlineData("grid:\n  dataset: generated_seasons\n  horizn: 5", "sweep.yaml:3: there is no setting 'horizn'")]
    [InlineData("grid: { dataset: [ECL, generated_seasons], horizon: 96 }", "electricity.csv, and was not downloaded")]
    [InlineData(
        "datasets: { mine: { path: no.csv } }\ngrid: { dataset: mine, horizon: 5 }",
        "sweep.yaml:1: the dataset mine is not at"
    )]
    [InlineData(
        "grid: { dataset: generated_seasons, horizon: 5000 }",
        "needs 10,000 training rows; generated_seasons has 1,680"
    )]
    [InlineData(
        "grid: { dataset: generated_seasons, horizon: 5, layers: 64, layer_size: 16384 }",
        "the most that a silo can give a trial is"
    )]
    public async Task What_cannot_run_exits_2_with_the_cause_and_starts_nothing(string yaml, string cause)
    {
        var submit = await _here.SubmitAsync(yaml, "--data-dir", _here.Folder["data"]);

        submit.Expect(2);
        Assert.Contains(cause, submit.Errors);
        Assert.DoesNotContain("   at ", submit.Errors);
        Assert.False(Directory.Exists(_here.Folder[".deeptime"]));
    }

    [Theory]
    [InlineData("--slots", "0", "--slots is '0'")]
    [InlineData("--device", "cuda", "finds no CUDA device")]
    [InlineData("--device", "cpu,cuda", "it must be one of auto")]
    [InlineData("--set", "device=gpu", "this machine's silo has no such slot")]
    [InlineData("--bogus", "1", "--bogus")]
    [InlineData("--detach", "--offline", "needs a front end that keeps running")]
    public async Task Bad_arguments_exit_2(string flag, string value, string cause)
    {
        var submit = await _here.SubmitAsync(Sweep, flag, value);

        Assert.Contains(cause, submit.Expect(2).Errors);
    }

    [Fact]
    public async Task Skipped_cells_are_no_failure_but_a_divergence_is_and_is_never_selected()
    {
        string yaml = $$"""
            settings: { epochs: 2, {{Workspace.Tiny}} }
            grid: { dataset: [generated_seasons, Traffic], horizon: [12, 900], learning_rate: [0.001, 1e30] }
            select: learning_rate
            """;
        string[] options = ["--skip-missing", "--data-dir", _here.Folder["data"]];

        var skipping = await _here.SubmitAsync(yaml, [.. options, "--only", "learning_rate=0.001"]);

        Assert.Contains("needs 1,800 training rows", skipping.Expect(0).Errors);

        // The whole sweep has the rate that diverges.
        var diverging = await _here.SubmitAsync(yaml, options);

        Assert.Contains("Diverged.", diverging.Expect(1).Errors);
        var states = _here.Trials().CountBy(trial => trial["state"]).Select(pair => (pair.Key, pair.Value));
        Assert.Equal([("succeeded", 1), ("skipped", 6), ("diverged", 1)], states);
        Assert.Equal("0.001", Summary()[0]["learning_rate"]);
        Assert.Contains("not available: Traffic", _here.Result("table.md"));

        var status = await _here.RunAsync("status");
        Assert.Matches("diverged .*not finite", status.Out);
    }

    [Fact]
    public async Task Own_data_is_frozen_by_content_and_its_ensemble_is_exported_even_after_gc()
    {
        var start = new DateTime(2024, 1, 1);
        var lines = Enumerable
            .Range(0, 200)
            .Select(day => $"{start.AddDays(day):yyyy-MM-dd},{day % 7 * 3 + day % 5},{day}\n");
        string rows = string.Concat(lines);
        _here.Folder.Write("files/a.csv", "day,units,other\n" + rows);
        _here.Folder.Write("files/b.csv", "\uFEFFwhen;sold;rest\r\n" + rows.Replace(',', ';'));
        (await _here.SubmitAsync(Yaml("a.csv", "units"))).Expect(0);
        var summary = Assert.Single(Summary());

        // The same values in another form are the same data.
        string otherSweep = _here.Folder.Write("b.yaml", Yaml("b.csv", "sold"));

        var plan = await _here.RunAsync("plan", otherSweep);

        Assert.Contains("4 done, 0 to run", plan.Expect(0).Out);

        // The files are not needed from here on. A dry run frees nothing.
        Directory.Delete(_here.Folder["files"], recursive: true);

        var dryRun = await _here.RunAsync("gc", "--dry-run");

        Assert.Matches("Would free .*: 2 models", dryRun.Expect(0).Out);
        var models = await _here.Store.Blobs.ListAsync(StoreLayout.Models);
        Assert.Equal(4, models.Count);

        // A real run keeps the selected lookback's models.
        (await _here.RunAsync("gc")).Expect(0);

        var selected = _here.Trials().Where(trial => trial["mu"] == summary["mu"]).Select(trial => trial["id"]);
        var kept = await _here.Store.Blobs.ListAsync(StoreLayout.Models);
        Assert.Equal(selected.Order(), kept.Select(blob => StoreLayout.TrialOf(blob.Name)).Order());

        // They are exported as the ensemble that the summary scored.
        string all = _here.Folder["all.safetensors"];

        (await _here.RunAsync("export", "sweep", "--ensemble", "--out", all)).Expect(0);

        var ensemble = Forecaster.Load(all);
        Assert.Equal(2, ensemble.Members);
        Assert.Equal("units", Assert.Single(ensemble.Columns));
        Assert.Equal(summary["ensemble_mse"], $"{ensemble.Scores.TestMse:R}");

        // The other lookback's models were freed, so this trains one again.
        string other = summary["mu"] == "1" ? "3" : "1";
        string one = _here.Folder["one.safetensors"];

        (await _here.RunAsync("export", "sweep", "--only", $"mu={other}", "--only", "seed=1", "--out", one)).Expect(0);

        var retrained = Forecaster.Load(one);
        string data = _here.Folder.Write("c.csv", "day,units,other\n" + rows);
        var evaluated = retrained.Evaluate(SeriesReader.Read(data).Series, new(120, 160, 200));
        var freed = _here.Trials().Single(trial => trial["mu"] == other && trial["seed"] == "1");
        Assert.Equal(double.Parse(freed["test_mse"], null), evaluated.TestMse, 1e-5);

        static string Yaml(string file, string target) =>
            $$"""
                datasets: { shop: { path: files/{{file}}, target: {{target}}, split: [0.6, 0.2, 0.2] } }
                settings: { features: univariate, epochs: 2, {{Workspace.Tiny}} }
                grid: { dataset: shop, horizon: 7, mu: [1, 3], seed: [0, 1] }
                select: mu
                table: { ensemble: true }
                """;
    }

    [Fact]
    public async Task Changing_the_test_part_changes_no_selection_pruning_or_stopping()
    {
        const int FirstTestRow = 320;
        const string Search = $$"""
            datasets: { own: own.csv }
            settings: { dataset: own, horizon: 12, epochs: 80, patience: 2, batch_size: 32, {{Workspace.Tiny}} }
            grid: { model: [deeptime, linear], mu: [1, 2, 4], learning_rate: [0.01, 0.05], seed: [0, 1] }
            select: [model, mu, learning_rate]
            search: { rungs: [2, 4] }
            """;

        var plain = await RunWithTestPartTimesAsync(1);
        var changed = await RunWithTestPartTimesAsync(-4);

        Assert.Equal(Decisions(plain), Decisions(changed));
        Assert.NotEqual(plain.Select(trial => trial["test_mse"]), changed.Select(trial => trial["test_mse"]));
        Assert.Contains(plain, trial => trial["state"] == "pruned");
        Assert.Contains(plain, trial => trial["state"] == "succeeded" && trial["epochs_run"] is not ("0" or "80"));

        static IEnumerable<string> Decisions(List<Dictionary<string, string>> trials) =>
            trials.Select(trial => $"{trial["state"]} {trial["epochs_run"]} {trial["val_mse"]} {trial["selected"]}");

        async Task<List<Dictionary<string, string>>> RunWithTestPartTimesAsync(double factor)
        {
            var original = GeneratedData.Seasons(400, 1).Channels[0];
            var values = original.Select((value, row) => row < FirstTestRow ? value : factor * value);
            _here.Folder.Write("own.csv", "load\n" + string.Join('\n', values));
            (await _here.SubmitAsync(Search)).Expect(0);

            var cell = Summary()[0];
            var trials = _here.Trials();
            foreach (var trial in trials)
                trial["selected"] = $"{cell["model"]} {cell["mu"]} {cell["learning_rate"]}";
            return trials;
        }
    }

    [Fact]
    public async Task Doctor_passes_here()
    {
        var doctor = await _here.RunAsync("doctor");

        Assert.Matches(@"ok +cpu: .*\nok +store", doctor.Expect(0).Out);
    }

    [Fact]
    public async Task Doctor_fails_for_a_store_that_is_away()
    {
        string file = _here.Folder.Write("a-file", "");

        var doctor = await Workspace.CommandAsync("doctor", "--store", file);

        Assert.Contains("FAILED  store", doctor.Expect(3).Out);
    }

    private List<Dictionary<string, string>> Summary() => Workspace.ParseCsv(_here.Result("summary.csv"));
}
