using System.Text.RegularExpressions;
using DeepTime.Grains.Store;

namespace DeepTime.Tests.Coordinator;

/// <summary>Embedded runs as real processes, interrupted in mid-training.</summary>
[Collection(Alone.Name)]
public sealed class InterruptionTests : IDisposable
{
    private readonly Workspace _here = new();

    public void Dispose() => _here.Dispose();

    [Theory]
    [InlineData("KILL", 1)]
    [InlineData("KILL", 2)]
    [InlineData("INT", 1)]
    [InlineData("INT", 2)]
    public async Task The_same_command_resumes_and_ends_with_the_same_bits(string signal, int slots)
    {
        var expected = await Workspace.UndisturbedScoresAsync();
        using var first = Submit(Workspace.LongSweep, "--slots", $"{slots}");
        var (id, record) = await Workspace.CheckpointedAsync(_here.Store);

        first.Signal(signal);

        Assert.Equal(signal == "INT" ? 130 : 137, await first.ExitAsync());
        var status = await _here.RunAsync("status");
        Assert.Contains("is interrupted", status.Out);

        // The same command goes on from the checkpoint.
        (await _here.SubmitAsync(Workspace.LongSweep, "--slots", $"{slots}")).Expect(0);

        Assert.Equal(expected, _here.Scores());
        long resumedFrom = long.Parse(TrialOf(_here, id)["resumed_from_step"], null);
        Assert.True(resumedFrom >= record.Progress.Steps);
        Assert.Empty(await _here.Store.Blobs.ListAsync(StoreLayout.Checkpoints));
    }

    [Fact]
    public async Task A_second_command_attaches_to_the_first_and_carries_on_when_that_dies()
    {
        const string Address = @"http://127.0.0.1:\d+";
        var expected = await Workspace.UndisturbedScoresAsync();
        using var first = Submit(Workspace.LongSweep, "--slots", "1");
        var firstAddress = await first.SaysAsync(Address);

        using var second = Submit(Workspace.LongSweep);

        var secondAddress = await second.SaysAsync(Address);
        Assert.Equal(firstAddress.Value, secondAddress.Value);

        // The first dies in mid-training, and the second finishes on a silo of its own.
        await Workspace.CheckpointedAsync(_here.Store);
        first.Kill();

        Assert.Equal(0, await second.ExitAsync());
        Assert.Equal(expected, _here.Scores());
        var records = await Workspace.RecordsAsync(_here.Store);
        var silos = records.Values.SelectMany(record => record.Attempts).Select(attempt => attempt.Silo);
        Assert.Equal(2, silos.Distinct().Count());
    }

    [Fact]
    public async Task Cancel_from_another_command_exits_1_and_writes_what_there_is()
    {
        using var running = Submit(Workspace.LongSweep.Replace("100", "90000"));
        await Workspace.CheckpointedAsync(_here.Store);
        await Wait.ForAsync(
            () => _here.RunAsync("status", "long"),
            status => Regex.IsMatch(status.Out, @"running +seed \d: epoch \d+")
        );

        (await _here.RunAsync("cancel", "long")).Expect(0);

        Assert.Equal(1, await running.ExitAsync());
        Assert.All(_here.Trials(), trial => Assert.Equal("cancelled", trial["state"]));
    }

    [Fact]
    public async Task Halving_gives_one_table_on_one_slot_on_two_and_after_a_kill_and_its_pruned_trials_can_go_on()
    {
        const string Training = "epochs: 60, patience: 60, batch_size: 64";
        const string Grid = $$"""
            settings: { dataset: generated_seasons, horizon: 12, {{Training}}, {{Workspace.Tiny}} }
            grid: { mu: [1, 2, 4], learning_rate: [0.0001, 0.01], seed: [0, 1] }
            select: [mu, learning_rate]

            """;
        const string Halving = Grid + "search: { rungs: [10, 20] }";
        using var one = new Workspace();
        using var two = new Workspace();

        (await one.SubmitAsync(Halving, "--slots", "1")).Expect(0);
        (await two.SubmitAsync(Halving, "--slots", "2")).Expect(0);
        using (var killed = Submit(Halving))
        {
            await Wait.ForAsync(
                () => Workspace.RecordsAsync(_here.Store),
                records => records.Values.Any(record => record.Attempts.Count > 1),
                _ => "the second rung"
            );
        }
        (await _here.SubmitAsync(Halving)).Expect(0);

        Assert.All([two, _here], other => Assert.Equal(one.Result("table.md"), other.Result("table.md")));
        Assert.All([two, _here], other => Assert.Equal(one.Result("summary.csv"), other.Result("summary.csv")));
        Assert.Equal(one.Scores(), _here.Scores());

        // A later sweep without rungs continues each pruned trial from where it stopped.
        var pruned = one.Trials().Where(trial => trial["state"] == "pruned");
        var stoppedAt = pruned.ToDictionary(trial => trial["id"], trial => trial["steps"]);

        (await one.SubmitAsync(Grid)).Expect(0);

        Assert.Equal(8, stoppedAt.Count);
        Assert.All(stoppedAt, pair => Assert.Equal(pair.Value, TrialOf(one, pair.Key)["resumed_from_step"]));
    }

    private static Dictionary<string, string> TrialOf(Workspace workspace, string id) =>
        workspace.Trials().Single(trial => trial["id"] == id);

    private Child Submit(string yaml, params string[] options)
    {
        string file = _here.Folder.Write("sweep.yaml", yaml);
        return _here.Start(["submit", file, "--out", "out", "--checkpoint-seconds", "0.1", .. options]);
    }
}
