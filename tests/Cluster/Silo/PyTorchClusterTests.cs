namespace DeepTime.Tests.Silo;

/// <summary>PyTorch models on silos that are real processes.</summary>
[Collection(Alone.Name)]
public sealed class PyTorchClusterTests
{
    private const string Search = """
        name: search
        settings: { dataset: generated_seasons, horizon: 8, lookback: 24, model: net, epochs: 2, batch_size: 64 }
        grid: { gain: { uniform: [0.2, 2] }, learning_rate: { log: [0.001, 0.1] } }
        search: { sampler: bayes, samples: 8, round: 2 }
        """;

    /// <summary>A trial's steps are slow enough for it to be caught in mid-training.</summary>
    private static readonly string Slow = Pythons.Linear(
        forward: "x = torch.dropout(x, 0.1, self.training); self.training and time.sleep(0.02)"
    );

    [Theory]
    [InlineData(Pythons.Oldest)]
    [InlineData(Pythons.Current)]
    public async Task A_bayesian_sweep_on_two_silos_survives_the_loss_of_one_with_the_same_bits(string version)
    {
        using var alone = new Workspace();
        using var cluster = new InvitedCluster();
        string[] plugin = ["--plugin", alone.Folder.Write("models/Net.py", Slow), "--python", Pythons.Need(version)];
        (await alone.SubmitAsync(Search, [.. plugin, "--slots", "2"])).Expect(0);
        await cluster.StartFrontEndAsync(plugin);
        string doomed = await cluster.AddSiloAsync(plugin);
        await cluster.AddSiloAsync(plugin);

        var submit = cluster.Submit(Search, plugin);
        await cluster.CheckpointedOnAsync(doomed);
        cluster.Signal(doomed, "KILL");

        var records = await cluster.AssertEndsAsync(submit, alone.Scores());
        Assert.Contains(records.Values, record => record.Attempts[^1].ResumedFromStep > 0);
    }

    [Fact]
    public async Task Silos_without_the_file_or_pytorch_say_why_and_the_search_goes_on_where_it_can()
    {
        using var cluster = new InvitedCluster();
        string net = cluster.Here.Folder.Write("models/Net.py", Pythons.Linear());
        string python = Pythons.Need(Pythons.Current);
        string[] plugin = ["--plugin", net, "--python", python];
        await cluster.StartFrontEndAsync(plugin);
        await cluster.AddSiloAsync("--plugin", "elsewhere/Net.py", "--python", python);
        await cluster.AddSiloAsync("--plugin", net, "--python", CondaForge.NeedProgram("mlflow", "python"));

        var submit = cluster.Submit(Search, plugin);
        await cluster.UntilAsync("search", status =>
            status.Notices.Any(notice => notice.Contains("elsewhere/Net.py cannot be loaded. There is no such file"))
            && status.Notices.Any(notice => notice.Contains("No module named 'torch'"))
        );
        string able = await cluster.AddSiloAsync(plugin);

        Assert.True(await submit.ExitAsync() == 0, submit.Errors);
        Assert.Equal(Enumerable.Repeat(able, 8), cluster.Here.Trials().Select(trial => trial["silo"]));
    }

    [Fact]
    public async Task A_child_that_is_busy_dies_with_its_silo_after_kill_9()
    {
        const string Spins = "open('pids', 'w').write(f'{os.getpid()} {os.getppid()}.'); exec('while True: pass')";
        using var here = new Workspace();
        here.Folder.Write("models/Net.py", Pythons.Linear(forward: $"if len(x) > 8: {Spins}"));
        here.Folder.Write("sweep.yaml", "grid: { dataset: generated_seasons, horizon: 8, model: net }");
        string python = Pythons.Need(Pythons.Current);
        using var submit = here.Start(["submit", "sweep.yaml", "--plugin", "models/Net.py", "--python", python]);
        string path = here.Folder["pids"];
        await Wait.UntilAsync(() => File.Exists(path) && File.ReadAllText(path).EndsWith('.'), () => submit.Errors);
        string[] children = File.ReadAllText(path).TrimEnd('.').Split(' ');
        Assert.All(children, child => Assert.True(IsRunning(child)));

        submit.Signal("KILL");

        await Wait.UntilAsync(() => !children.Any(IsRunning), () => "the model's processes to end");
    }

    /// <summary>A process that has ended has no command line, even if nobody has collected it.</summary>
    private static bool IsRunning(string process)
    {
        try
        {
            return File.ReadAllText($"/proc/{process}/cmdline").Length > 0;
        }
        catch (IOException)
        {
            return false;
        }
    }
}
