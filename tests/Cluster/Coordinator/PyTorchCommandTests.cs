using System.Text.Json.Nodes;

namespace DeepTime.Tests.Coordinator;

/// <summary>PyTorch plug-ins as a researcher gives them to the commands.</summary>
public sealed class PyTorchCommandTests : IDisposable
{
    private const string Small = "settings: { dataset: generated_seasons, horizon: 8, lookback: 24, epochs: 1 }\n";

    private readonly Workspace _here = new();

    private static string Mlp => Repo.File("samples/PyTorch/models/Mlp.py");

    public void Dispose() => _here.Dispose();

    [Theory]
    [InlineData(Pythons.Oldest)]
    [InlineData(Pythons.Current)]
    public async Task Both_samples_stand_beside_their_rivals_with_ensembles_combinations_and_tests(string version)
    {
        string sweep = File.ReadAllText(Repo.File("samples/PyTorch/compare.yaml"))
            .Replace("significance: true", "significance: true, ensemble: true, combine: true");
        string attention = Repo.File("samples/PyTorch/models/StepAttention.py");

        (await _here.SubmitAsync(sweep, [.. With(Mlp, version), "--plugin", attention])).Expect(0);

        var cells = Workspace.ParseCsv(_here.Result("summary.csv")).ToDictionary(cell => cell["method"]);
        foreach (string method in (string[])["Step attention", "MLP"])
        {
            Assert.InRange(Figure(method, "mse_mean"), 0, Figure("Repeat", "mse_mean") / 5);
            Assert.InRange(Figure(method, "ensemble_mse"), 0, Figure(method, "mse_mean"));
            Assert.InRange(Figure(method, "combined_mse"), 0, Figure("Repeat", "mse_mean"));
            Assert.Contains(method, _here.Result("significance.csv"));
        }
        Assert.All(_here.Trials(), trial =>
            Assert.Equal(trial["method"] is "MLP" or "Step attention", trial["torch_version"].Length > 0)
        );
        Assert.Matches(@"Python 3\.\d+\.\d+, PyTorch \d", _here.Result("report.html"));

        double Figure(string method, string column) => double.Parse(cells[method][column], null);
    }

    [Fact]
    public async Task An_export_forecasts_the_same_in_its_own_class_as_in_the_coordinator()
    {
        var rows = Enumerable.Range(0, 400).Select(row => $"{1000 + 50 * Math.Sin(row / 3.0)},{row % 7}");
        string data = _here.Folder.Write("data.csv", string.Join('\n', rows.Prepend("load,day")));
        string sweep =
            "datasets: { own: { path: data.csv } }\n"
            + Small.Replace("generated_seasons", "own")
            + "grid: { model: mlp, hidden: 16, seed: [0, 1] }";
        (await _here.SubmitAsync(sweep, With(Mlp))).Expect(0);
        string model = _here.Folder["best.safetensors"];
        string ensemble = _here.Folder["all.safetensors"];

        (await _here.RunAsync(["export", "sweep", "--out", model, .. With(Mlp)])).Expect(0);
        (await _here.RunAsync(["export", "sweep", "--ensemble", "--out", ensemble, .. With(Mlp)])).Expect(0);

        string script = Repo.File("samples/PyTorch/use_export.py");
        string python = Pythons.Need(Pythons.Current);
        string own = Child.Output(_here.Folder.Folder, python, "-B", script, "best.pytorch.json", data);
        var ours = await _here.RunAsync(["forecast", data, "--model", model, .. With(Mlp)]);
        var pairs = Workspace.ParseCsv(own).Zip(Workspace.ParseCsv(ours.Expect(0).Out)).ToList();
        Assert.Equal(8, pairs.Count);
        Assert.All(pairs, pair =>
            Assert.Equal(double.Parse(pair.First["load"], null), double.Parse(pair.Second["load"], null), 0.01)
        );
        Assert.True(File.Exists(_here.Folder["all.pytorch.1.safetensors"]));

        // Other code might load the same weights and mean something else by them.
        string edited = _here.Folder.Write("models/Mlp.py", File.ReadAllText(Mlp).Replace("GELU", "Tanh"));
        var refused = await _here.RunAsync(["forecast", data, "--model", model, .. With(edited)]);
        Assert.Contains("another version of the code", refused.Expect(2).Errors);
    }

    [Fact]
    public async Task An_edit_trains_that_model_again_and_no_other()
    {
        string net = _here.Folder.Write("models/Net.py", Pythons.Linear());
        string[] plugins = [.. With($"mine={net}"), "--plugin", Mlp];
        (await _here.SubmitAsync(Small + "grid: { model: [mine, mlp] }\ntable: { columns: model }", plugins)).Expect(0);

        _here.Folder.Write("models/Net.py", Pythons.Linear(forward: "x = -x"));
        var plan = await _here.RunAsync(["plan", _here.Folder["sweep.yaml"], "--json", .. plugins]);

        Assert.Equal(1, (int)JsonNode.Parse(plan.Expect(0).Out)["done"]);
    }

    [Theory]
    [InlineData("pass", "gian: 2", "sweep.yaml:2: .*gian.*gain")]
    [InlineData("configs.depth", "gain: 2", "sweep.yaml:2: .*reads configs.depth, which has no default")]
    public async Task A_misspelt_or_missing_setting_is_refused_by_name(string init, string setting, string message)
    {
        string net = _here.Folder.Write("models/Net.py", Pythons.Linear(init));

        var submit = await _here.SubmitAsync($"{Small}grid: {{ model: net, {setting} }}", With(net));

        Assert.Matches(message, submit.Expect(2).Errors);
    }

    [Fact]
    public async Task A_name_that_is_taken_is_refused_with_the_way_out()
    {
        string twin = _here.Folder.Write("models/DLinear.py", Pythons.Linear());

        var submit = await _here.SubmitAsync(Small, With(twin));

        Assert.Contains($"Give it as NAME={twin}", submit.Expect(2).Errors);
    }

    [Fact]
    public async Task A_crash_fails_its_own_trial_and_the_child_has_no_secret()
    {
        const string Forward = "assert 'hush' not in str(os.environ); self.gain == 2 and os.abort()";
        _here.Folder.Write("models/Net.py", Pythons.Linear(forward: Forward));
        _here.Folder.Write("sweep.yaml", Small + "grid: { model: net, gain: [2, 1] }\nselect: gain");
        string[] submit = ["submit", "sweep.yaml", "--out", "out", "--slots", "1", .. With("models/Net.py")];

        using var process = _here.Start(submit, ("DEEPTIME_TOKEN", "hush-hush-hush-hush"), ("ANY_KEY", "hush"));

        Assert.Equal(1, await process.ExitAsync());
        var trials = _here.Trials().ToDictionary(trial => trial["gain"]);
        Assert.Equal("succeeded", trials["1"]["state"]);
        Assert.Matches("(?s)Crash: Python aborted.*line 14 in forward", trials["2"]["reason"]);
    }

    [Fact]
    public async Task A_panel_is_trained_exported_and_forecast()
    {
        var rows =
            from series in Enumerable.Range(1, 12)
            from row in Enumerable.Range(0, 90)
            select $"s{series},{row},{series * (100 + 30 * Math.Sin(row / 2.0))}";
        string data = _here.Folder.Write("panel.csv", string.Join('\n', rows.Prepend("unique_id,ds,y")));
        const string Sweep = """
            datasets: { own: { path: panel.csv, panel: true } }
            settings: { dataset: own, horizon: 6, lookback: 18 }
            grid: { model: [mlp, repeat] }
            table: { columns: model, metrics: [mase] }
            """;
        string model = _here.Folder["panel.safetensors"];

        (await _here.SubmitAsync(Sweep, With(Mlp))).Expect(0);
        (await _here.RunAsync(["export", "sweep", "--only", "model=mlp", "--out", model, .. With(Mlp)])).Expect(0);
        var forecast = await _here.RunAsync(["forecast", data, "--model", model, .. With(Mlp)]);

        var errors = _here.Trials().ToDictionary(trial => trial["model"], trial => trial["test_mase"]);
        Assert.InRange(double.Parse(errors["mlp"], null), 0, double.Parse(errors["repeat"], null) / 2);
        var next = Workspace.ParseCsv(forecast.Expect(0).Out)[0];
        Assert.Equal(100 + 30 * Math.Sin(90 / 2.0), double.Parse(next["s12"], null) / 12, tolerance: 10);
        Assert.True(File.Exists(_here.Folder["panel.pytorch.safetensors"]));
    }

    [Fact]
    public async Task The_doctor_checks_an_interpreter_and_nothing_else_needs_one()
    {
        string missing = _here.Folder["no-python"];

        var good = await _here.RunAsync("doctor", "--python", Pythons.Need(Pythons.Oldest));
        var bad = await _here.RunAsync("doctor", "--python", missing);
        var builtIn = await _here.SubmitAsync(Small + "grid: { model: dlinear }", "--python", missing);

        Assert.Matches(@"ok +python: .*PyTorch 1\.13", good.Expect(0).Out);
        Assert.Matches("FAILED +python: .*no-python cannot be run", bad.Expect(1).Out);
        builtIn.Expect(0);
    }

    private static string[] With(string plugin, string version = Pythons.Current) =>
        ["--plugin", plugin, "--python", Pythons.Need(version)];
}
