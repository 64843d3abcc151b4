using System.Text.Json.Nodes;
using DeepTime.Engine.Forecasting;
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

        var plan = JsonNode.Parse(
            (await _here.RunAsync("plan", _here.Folder["sweep.yaml"], "--set", "seed=[0,1,2]", "--json")).Expect(0).Out
        );
        Assert.Equal((6, 4), ((int)plan["trials"], (int)plan["done"]));
        (await _here.SubmitAsync(Sweep, "--set", "seed=[0,1,2]")).Expect(0);
        Assert.Equal(
            trials.Split('\n').Order(),
            _here.Result("trials.csv").Split('\n').Where(line => line.Split(',').ElementAtOrDefault(4) != "2").Order()
        );
        Assert.All(_here.Trials(), trial => Assert.Equal(("succeeded", "1"), (trial["state"], trial["attempts"])));

        // With nothing running, the reading commands go to the store.
        Assert.Equal(2, JsonNode.Parse((await _here.RunAsync("list", "--json")).Expect(0).Out).AsArray().Count);
        Assert.Contains("is finished: 6 of 6 trials done", (await _here.RunAsync("status")).Expect(0).Out);
        Assert.Equal(_here.Result("table.md"), (await _here.RunAsync("watch", "sweep")).Expect(0).Out);
        (await _here.RunAsync("report", "sweep", "--out", _here.Folder["again"])).Expect(0);
        Assert.Equal(_here.Result("summary.csv"), File.ReadAllText(_here.Folder["again/summary.csv"]));
        Assert.Contains("Did you mean 'sweep'?", (await _here.RunAsync("status", "sweap")).Expect(2).Errors);
    }

    [Theory]
    [InlineData("grid:\n  dataset: generated_seasons\n  horizn: 5", "sweep.yaml:3: there is no setting 'horizn'")]
    [InlineData("grid: { dataset: [ECL, generated_seasons], horizon: 96 }", "electricity.csv, and was not downloaded")]
    [InlineData("datasets: { mine: { path: no.csv } }\ngrid: { dataset: mine, horizon: 5 }", "sweep.yaml:1: the dataset mine is not at")]
    [InlineData("grid: { dataset: generated_seasons, horizon: 5000 }", "needs 10,000 training rows; generated_seasons has 1,680")]
    [InlineData(
        "grid: { dataset: generated_seasons, horizon: 5, layers: 64, layer_size: 16384 }",
        "the most that a silo can give a trial is"
    )]
    public async Task What_cannot_run_exits_2_with_the_cause_and_starts_nothing(string yaml, string cause)
    {
        string errors = (await _here.SubmitAsync(yaml, "--data-dir", _here.Folder["data"])).Expect(2).Errors;
        Assert.Contains(cause, errors);
        Assert.DoesNotContain("   at ", errors);
        Assert.False(Directory.Exists(_here.Folder[".deeptime"]));
    }

    [Theory]
    [InlineData("--slots", "0", "--slots is '0'")]
    [InlineData("--device", "cuda", "finds no CUDA device")]
    [InlineData("--device", "cpu,cuda", "it must be one of auto")]
    [InlineData("--set", "device=gpu", "this machine's silo has no such slot")]
    [InlineData("--bogus", "1", "--bogus")]
    [InlineData("--detach", "--offline", "needs a front end that keeps running")]
    public async Task Bad_arguments_exit_2(string flag, string value, string cause) =>
        Assert.Contains(cause, (await _here.SubmitAsync(Sweep, flag, value)).Expect(2).Errors);

    [Fact]
    public async Task Skipped_cells_are_no_failure_but_a_divergence_is_and_is_never_selected()
    {
        string yaml = $$"""
            settings: { epochs: 2, {{Workspace.Tiny}} }
            grid: { dataset: [generated_seasons, Traffic], horizon: [12, 900], learning_rate: [0.001, 1e30] }
            select: learning_rate
            """;
        string[] options = ["--skip-missing", "--data-dir", _here.Folder["data"]];
        Assert.Contains(
            "needs 1,800 training rows",
            (await _here.SubmitAsync(yaml, [.. options, "--only", "learning_rate=0.001"])).Expect(0).Errors
        );
        Assert.Contains("Diverged.", (await _here.SubmitAsync(yaml, options)).Expect(1).Errors);

        Assert.Equal(
            [("succeeded", 1), ("skipped", 6), ("diverged", 1)],
            _here.Trials().CountBy(trial => trial["state"]).Select(pair => (pair.Key, pair.Value))
        );
        Assert.Equal("0.001", Workspace.ParseCsv(_here.Result("summary.csv"))[0]["learning_rate"]);
        Assert.Contains("not available: Traffic", _here.Result("table.md"));
        Assert.Matches("diverged .*not finite", (await _here.RunAsync("status")).Out);
    }

    [Fact]
    public async Task Own_data_is_frozen_by_content_and_its_ensemble_is_exported_even_after_gc()
    {
        string rows = string.Concat(
            Enumerable.Range(0, 200).Select(day => $"{new DateTime(2024, 1, 1).AddDays(day):yyyy-MM-dd},{day % 7 * 3 + day % 5},{day}\n")
        );
        _here.Folder.Write("files/a.csv", "day,units,other\n" + rows);
        _here.Folder.Write("files/b.csv", "\uFEFFwhen;sold;rest\r\n" + rows.Replace(',', ';'));
        string Yaml(string file, string target) =>
            $$"""
                datasets: { shop: { path: files/{{file}}, target: {{target}}, split: [0.6, 0.2, 0.2] } }
                settings: { features: univariate, epochs: 2, {{Workspace.Tiny}} }
                grid: { dataset: shop, horizon: 7, mu: [1, 3], seed: [0, 1] }
                select: mu
                table: { ensemble: true }
                """;
        (await _here.SubmitAsync(Yaml("a.csv", "units"))).Expect(0);
        var summary = Assert.Single(Workspace.ParseCsv(_here.Result("summary.csv")));
        Assert.Contains(
            "4 done, 0 to run",
            (await _here.RunAsync("plan", _here.Folder.Write("b.yaml", Yaml("b.csv", "sold")))).Expect(0).Out
        );
        Directory.Delete(_here.Folder["files"], recursive: true);

        Assert.Matches("Would free .*: 2 models", (await _here.RunAsync("gc", "--dry-run")).Expect(0).Out);
        Assert.Equal(4, (await _here.Store.Blobs.ListAsync(StoreLayout.Models)).Count);
        (await _here.RunAsync("gc")).Expect(0);
        Assert.Equal(
            _here.Trials().Where(trial => trial["mu"] == summary["mu"]).Select(trial => trial["id"]).Order(),
            (await _here.Store.Blobs.ListAsync(StoreLayout.Models)).Select(blob => StoreLayout.TrialOf(blob.Name)).Order()
        );

        (await _here.RunAsync("export", "sweep", "--ensemble", "--out", _here.Folder["all.safetensors"])).Expect(0);
        var ensemble = Forecaster.Load(_here.Folder["all.safetensors"]);
        Assert.Equal(
            (2, "units", summary["ensemble_mse"]),
            (ensemble.Members, Assert.Single(ensemble.Columns), $"{ensemble.Scores.TestMse:R}")
        );

        // The other lookback's models were freed, so this trains one again.
        string other = summary["mu"] == "1" ? "3" : "1";
        (
            await _here.RunAsync("export", "sweep", "--only", $"mu={other}", "--only", "seed=1", "--out", _here.Folder["one.safetensors"])
        ).Expect(0);
        var evaluated = Forecaster
            .Load(_here.Folder["one.safetensors"])
            .Evaluate(
                DeepTime.Engine.Reading.SeriesReader.Read(_here.Folder.Write("c.csv", "day,units,other\n" + rows)).Series,
                new(120, 160, 200)
            );
        Assert.Equal(
            double.Parse(_here.Trials().Single(trial => trial["mu"] == other && trial["seed"] == "1")["test_mse"], null),
            evaluated.TestMse,
            1e-5
        );
    }

    [Fact]
    public async Task Changing_the_test_part_changes_no_selection_pruning_or_stopping()
    {
        var (plain, changed) = (await RunAsync(1), await RunAsync(-4));
        Assert.Equal(Decisions(plain), Decisions(changed));
        Assert.NotEqual(plain.Select(trial => trial["test_mse"]), changed.Select(trial => trial["test_mse"]));
        Assert.Contains(plain, trial => trial["state"] == "pruned");
        Assert.Contains(plain, trial => trial["state"] == "succeeded" && trial["epochs_run"] is not ("0" or "80"));

        static IEnumerable<string> Decisions(List<Dictionary<string, string>> trials) =>
            trials.Select(trial => $"{trial["state"]} {trial["epochs_run"]} {trial["val_mse"]} {trial["selected"]}");

        async Task<List<Dictionary<string, string>>> RunAsync(double factor)
        {
            var values = DeepTime
                .Engine.Catalogue.GeneratedData.Seasons(400, 1)
                .Channels[0]
                .Select((value, row) => row < 320 ? value : factor * value);
            _here.Folder.Write("own.csv", "load\n" + string.Join('\n', values));
            (
                await _here.SubmitAsync(
                    $$"""
                    datasets: { own: own.csv }
                    settings: { dataset: own, horizon: 12, epochs: 80, patience: 2, batch_size: 32, {{Workspace.Tiny}} }
                    grid: { model: [deeptime, linear], mu: [1, 2, 4], learning_rate: [0.01, 0.05], seed: [0, 1] }
                    select: [model, mu, learning_rate]
                    search: { rungs: [2, 4] }
                    """
                )
            ).Expect(0);
            var cell = Workspace.ParseCsv(_here.Result("summary.csv"))[0];
            return _here
                .Trials()
                .ConvertAll(trial => new Dictionary<string, string>(trial)
                {
                    ["selected"] = $"{cell["model"]} {cell["mu"]} {cell["learning_rate"]}",
                });
        }
    }

    [Fact]
    public async Task Every_shipped_sweep_plans_at_full_size_and_runs_tiny_through_to_its_tables_and_plots()
    {
        List<string> tables = [];
        foreach (string path in Directory.GetFiles(Repo.File("sweeps"), "*.yaml").Order())
        {
            string name = Path.GetFileNameWithoutExtension(path),
                output = _here.Folder[name];
            Assert.Contains("to run", (await _here.RunAsync("plan", path, "--data-dir", _here.Folder["none"])).Expect(0).Out);

            string[] sets =
            [
                "layers=1",
                "layer_size=8",
                "fourier_features=16",
                "epochs=2",
                "seed=0",
                "inner_steps=1",
                "eval_stride=50",
                "steps_per_epoch=2",
                "feed_forward=8",
                "blocks=1",
                "paths=2",
            ];
            string[] shrunk = name switch
            {
                "synthetic" or "quickstart" => [],
                "reproduction" or "best_multivariate" => ["dataset=generated_seasons", "horizon=8", "mu=2"],
                "baselines" or "baselines_multivariate" or "baselines_univariate" =>
                [
                    "dataset=generated_seasons",
                    "horizon=8",
                    "lookback=16",
                    "train_fraction=0.01",
                    "projector=[[4]]",
                    "frequencies=1",
                    "learning_rate=0.001",
                    "batch_size=8",
                    "patch=4",
                    "stride=4",
                ],
                "instances" => ["dataset=generated_seasons", "horizon=8", "lookback=16"],
                _ => ["dataset=generated_seasons", "horizon=[4,8]", "mu=[1,2]", "train_fraction=0.01"],
            };
            var run = (
                await _here.RunAsync(["submit", path, "--out", output, .. sets.Concat(shrunk).SelectMany(set => new[] { "--set", set })])
            ).Expect(0);
            Assert.Matches(@"\d\.\d{3}", run.Out);
            tables.AddRange(Directory.GetFiles(output, "*.tex").Select(File.ReadAllText));
        }

        foreach (
            var (plot, label) in new[]
            {
                ("instances/instances", "training windows"),
                ("lookback/lookback", "test MSE"),
                ("synthetic/extrapolation", "forecast"),
            }
        )
        {
            Assert.Contains(label, System.Xml.Linq.XDocument.Load(_here.Folder[$"{plot}.svg"]).Root.Value);
            Assert.True(File.ReadAllBytes(_here.Folder[$"{plot}.png"]) is [0x89, (byte)'P', ..] and { Length: > 10_000 });
        }
        string text = Latex.Compile(tables);
        Assert.All(["Full MAML", "Worst other", "SIREN", "Wins"], word => Assert.Contains(word, text));
    }

    [Fact]
    public async Task The_paper_is_reproduced_on_ILI()
    {
        Repo.NeedBenchmark("ILI");
        (
            await _here.RunAsync(
                "submit",
                Repo.File("sweeps/main_multivariate.yaml"),
                "--only",
                "dataset=ILI",
                "--data-dir",
                Repo.Benchmarks.Folder,
                "--out",
                _here.Folder["out"]
            )
        ).Expect(0);
        Assert.Equal(60, _here.Trials().Count(trial => trial["state"] == "succeeded"));
        Assert.InRange(
            Workspace.ParseCsv(_here.Result("summary.csv")).Average(cell => double.Parse(cell["mse_mean"], null)) / 2.257,
            0.92,
            1.08
        );
        Assert.Contains("NS Transformer", Latex.Compile(_here.Result("table.tex")));
        Assert.Contains("Differences from the published figures", _here.Result("report.html"));
    }

    [Fact]
    public async Task Doctor_passes_here_and_fails_for_a_store_that_is_away()
    {
        Assert.Matches(@"ok +cpu: .*\nok +store", (await _here.RunAsync("doctor")).Expect(0).Out);
        Assert.Contains(
            "FAILED  store",
            (await Workspace.CommandAsync("doctor", "--store", _here.Folder.Write("a-file", ""))).Expect(3).Out
        );
    }
}
