using DeepTime.Grains.Trials;

namespace DeepTime.Tests.Silo;

/// <summary>A real process under a real limit on its memory, in a control group of the test's own.</summary>
[Collection(Alone.BesideOthers)]
public sealed class MemoryTests : IDisposable
{
    /// <summary>Its weights take 100 MB, and a checkpoint four times that.</summary>
    private const string Large =
        "settings: { dataset: generated_seasons, horizon: 7, mu: 2, layer_size: 2048, epochs: 8, patience: 8, "
        + "train_fraction: 0.02, eval_stride: 50 }";

    private const long ProcessBytes = 500_000_000;

    private readonly Workspace _here = new();

    public MemoryTests()
    {
        _here.Folder.Write("sweep.yaml", Large);
    }

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task A_trial_checkpoints_and_resumes_within_its_estimate()
    {
        long estimate = Plans.Of(Large).Trials.Single().Cost.Bytes;
        using var group = new MemoryGroup(estimate + ProcessBytes);
        using var first = Submit(group);
        await Wait.ForAsync(
            () => Workspace.RecordsAsync(_here.Store),
            records => records.Values.Any(record => record.Checkpoints.Count > 0),
            _ => "the trial to checkpoint"
        );
        first.Kill();

        using var second = Submit(group);

        Assert.True(await second.ExitAsync() == 0, second.Errors);
        Assert.NotEqual("0", _here.Trials().Single()["resumed_from_step"]);
    }

    [Fact]
    public async Task A_silo_that_was_killed_for_memory_is_said_to_have_been()
    {
        using var group = new MemoryGroup(ProcessBytes);
        using var killed = Submit(group);
        Assert.Equal(128 + 9, await killed.ExitAsync());

        using var again = _here.Start(["submit", "sweep.yaml", "--slots", "1"]);

        await again.SaysAsync("has most likely died of memory");
        var records = await Workspace.RecordsAsync(_here.Store);
        var attempts = records.Single().Value.Attempts;
        Assert.Equal(AttemptEnding.Lost, attempts[0].Ending);
    }

    /// <summary>It is told of more memory than there is, so that the trial is admitted.</summary>
    private Child Submit(MemoryGroup group) =>
        group.Start(
            _here.Folder.Folder,
            Child.Program("coordinator"),
            "submit sweep.yaml --out out --slots 1 --checkpoint-seconds 0 --memory-gb 50".Split(' ')
        );
}
