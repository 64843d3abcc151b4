using System.Text.Json.Nodes;
using DeepTime.Engine.Forecasting;
using DeepTime.Sweeps.Results;

namespace DeepTime.Tests.Coordinator;

/// <summary>The sample plug-in in real processes, since a process cannot unload one.</summary>
public sealed class PluginTests : IDisposable
{
    private const string Sweep = """
        settings: { dataset: generated_seasons, horizon: 12, mu: 2, epochs: 2 }
        grid: { model: [patch_mixer, repeat], patch: [4, 8] }
        select: patch
        table: { columns: model }
        plots: { look: { kind: forecasts } }
        """;

    private readonly Workspace _here = new();

    public PluginTests() => _here.Folder.Write("sweep.yaml", Sweep);

    /// <summary>Other bytes, as after any change to its code.</summary>
    private string Rebuilt => _here.Folder.Write("rebuilt/OwnModel.dll", [.. File.ReadAllBytes(Repo.SamplePlugin), 0]);

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task The_sample_gets_search_tables_and_export_and_its_sweep_is_reported_without_it()
    {
        // The sweep runs only with the plug-in.
        string sweep = Repo.File("samples/OwnModel/sweep.yaml");
        string[] submit = ["submit", sweep, "--out", "out", "--set", "fourier_features=256"];
        Assert.Contains("patch_mixer", await RefusalAsync(submit));

        (await RunAsync([.. submit, "--plugin", Repo.SamplePlugin])).Expect(0);

        Assert.Equal(2, _here.Trials().Count(trial => trial["state"] == "pruned"));
        var summary = Workspace.ParseCsv(_here.Result("summary.csv"));
        var errors = summary.ToDictionary(cell => cell["method"], cell => double.Parse(cell["mse_mean"], null));
        Assert.InRange(errors["Patch mixer"], 0, 1.5 * errors["Linear"]);

        // Its report needs no plug-in.
        (await RunAsync("report", "own_model", "--out", "without")).Expect(0);

        Assert.All(["table.md", "table.tex", "summary.csv", "trials.csv"], name =>
            Assert.Equal(_here.Result(name), File.ReadAllText(_here.Folder[$"without/{name}"]))
        );

        // Exporting needs the build that trained the model.
        string[] export = ["export", "own_model", "--only", "method=Patch mixer", "--out", "mine.safetensors"];
        Assert.Contains("is needed to export this model", await RefusalAsync(export));
        Assert.Contains("has another build", await RefusalAsync([.. export, "--plugin", Rebuilt]));
        (await RunAsync([.. export, "--plugin", Repo.SamplePlugin])).Expect(0);

        // An export outlives a rebuild, for as long as its model's revision stays.
        var columns = Forecaster.Load(_here.Folder["mine.safetensors"]).Columns;
        string header = string.Join(',', columns);
        var rows = Enumerable.Range(0, 100).Select(row => string.Join(',', columns.Select(_ => row % 24)));
        string data = _here.Folder.Write("data.csv", string.Join('\n', rows.Prepend(header)));
        string[] forecast = ["forecast", data, "--model", "mine.safetensors"];
        Assert.Contains("needs that plug-in loaded", await RefusalAsync(forecast));

        var run = await RunAsync([.. forecast, "--plugin", Rebuilt]);

        Assert.Equal(24, Workspace.ParseCsv(run.Expect(0).Out).Count);
    }

    [Fact]
    public async Task A_rebuilt_plugin_is_not_answered_with_the_old_ones_results()
    {
        (await RunAsync("submit", "sweep.yaml", "--out", "out", "--plugin", Repo.SamplePlugin)).Expect(0);

        int doneForSameBuild = await DoneAsync(Repo.SamplePlugin);
        int doneForRebuilt = await DoneAsync(Rebuilt);

        Assert.Equal((3, 1), (doneForSameBuild, doneForRebuilt));

        // Nor by a front end that still has the old one.
        var oldPlugin = ("DEEPTIME_PLUGINS", Repo.SamplePlugin);
        using var serve = _here.Start(["serve", "--listen", "http://127.0.0.1:0"], oldPlugin);
        await serve.SaysAsync("Listening at");
        Assert.Contains("has another build", await RefusalAsync("submit", "sweep.yaml", "--plugin", Rebuilt));
        serve.Kill();

        // Without the plug-in, its plots lack its forecasts, and an unfinished sweep cannot go on.
        (await RunAsync("report", "sweep", "--out", "without")).Expect(0);
        string sweep = Assert.Single(await _here.Store.ListSweepsAsync()).Id;
        await _here.Store.UpdateSweepAsync(sweep, record => record with { Phase = SweepPhase.Running, Counts = null });
        Assert.Contains("is needed to go on with this sweep", await RefusalAsync("watch", "sweep"));

        async Task<int> DoneAsync(string plugin)
        {
            var plan = (await RunAsync("plan", "sweep.yaml", "--json", "--plugin", plugin)).Expect(0);
            return (int)JsonNode.Parse(plan.Out)["done"];
        }
    }

    [Fact]
    public async Task A_plugin_that_cannot_load_gets_a_clear_error()
    {
        // The sample, with the name of a library that it needs changed to one that does not exist.
        byte[] orphan = File.ReadAllBytes(Repo.SamplePlugin);
        int nameOffset = orphan.AsSpan().IndexOf("\0TorchSharp\0"u8);
        "\0TorchShard\0"u8.CopyTo(orphan.AsSpan(nameOffset));
        (string Path, string Cause)[] plugins =
        [
            (_here.Folder["missing.dll"], "There is no such file."),
            (_here.Folder.Folder, "It is a folder"),
            (_here.Folder["sweep.yaml"], "It is not a .NET class library"),
            (Path.Combine(AppContext.BaseDirectory, "Sep.dll"), "It has no model."),
            (_here.Folder.Write("orphan.dll", orphan), "It needs TorchShard"),
            (Rebuilt, "There is a model named patch_mixer already."),
        ];

        foreach (var (path, cause) in plugins)
        {
            var plan = await PlanWithSampleAsync("--plugin", path);

            Assert.StartsWith($"The plug-in {path} cannot be loaded. {cause}", plan.Expect(2).Errors);
        }
    }

    [Fact]
    public async Task One_commands_plugin_is_not_the_next_ones()
    {
        (await PlanWithSampleAsync()).Expect(0);

        var without = await _here.RunAsync("plan", _here.Folder["sweep.yaml"]);

        Assert.Contains("model is 'patch_mixer'", without.Expect(2).Errors);
    }

    [Fact]
    public async Task A_constructor_that_throws_is_reported_at_the_models_line()
    {
        var plan = await PlanWithSampleAsync("--set", "layer_size=5");

        plan.Expect(2);
        Assert.Matches("sweep.yaml:2: .*the model patch_mixer could not be made.*2 heads do not divide", plan.Errors);
    }

    [Fact]
    public async Task A_constructor_that_throws_shows_its_own_line()
    {
        var plan = await RunAsync("plan", "sweep.yaml", "--set", "layer_size=5", "--plugin", Repo.SamplePlugin);

        Assert.Matches(@"at .*PatchMixer\.\.ctor.* in .*PatchMixer\.cs:line \d+", plan.Expect(2).Errors);
    }

    [Fact]
    public async Task A_trial_that_throws_shows_the_plugins_stack()
    {
        string plugin = Repo.SamplePlugin
            .Replace("OwnModel.dll", "DeepTime.FaultyModel.dll")
            .Replace("OwnModel", "FaultyModel");
        _here.Folder.Write("sweep.yaml", "grid: { dataset: generated_seasons, horizon: 3, model: off_by_one }");

        var submit = (await RunAsync("submit", "sweep.yaml", "--out", "out", "--plugin", plugin)).Expect(1);

        const string Stack = @"IndexOutOfRangeException: .*\s+at .*OffByOne\.Fit.* in .*OffByOne\.cs:line 13";
        Assert.Matches(Stack, submit.Errors);
        var status = await RunAsync("status");
        Assert.Matches(Stack, status.Out);
    }

    /// <summary>The errors of a command that must exit with 2.</summary>
    private async Task<string> RefusalAsync(params string[] arguments)
    {
        var outcome = await RunAsync(arguments);
        return outcome.Expect(2).Errors;
    }

    private async Task<Outcome> RunAsync(params string[] arguments)
    {
        using var process = _here.Start(arguments);
        return new(await process.ExitAsync(), process.Out, process.Errors);
    }

    private Task<Outcome> PlanWithSampleAsync(params string[] options) =>
        _here.RunAsync(["plan", _here.Folder["sweep.yaml"], "--plugin", Repo.SamplePlugin, .. options]);
}
