using DeepTime.Grains.Trials;

namespace DeepTime.Tests.Coordinator;

/// <summary>A served store's life: from an embedded run to a cluster, and through a withdrawn invitation.</summary>
[Collection(Alone.BesideOthers)]
public sealed class ServingTests
{
    [Fact]
    public async Task An_embedded_runs_store_is_finished_by_the_cluster_through_a_withdrawal()
    {
        var expected = await Workspace.UndisturbedScoresAsync();
        using var cluster = new InvitedCluster();
        string sweep = cluster.Here.Folder.Write("sweep.yaml", Workspace.LongSweep);
        var embedded = cluster.RunOnStore("submit", sweep, "--slots", "1", "--checkpoint-seconds", "0.2");
        var (begun, _) = await Workspace.CheckpointedAsync(cluster.Store);
        embedded.Signal("INT");
        await embedded.ExitAsync();

        await cluster.StartFrontEndAsync();
        string first = await cluster.AddSiloAsync();
        await cluster.CheckpointedOnAsync(first);
        string old = cluster.Here.Folder.Write("old.json", File.ReadAllText(cluster.InvitationPath));

        (await cluster.Here.RunAsync("withdraw")).Expect(0);
        Assert.Equal(3, await cluster.Silos[first].ExitAsync());
        Assert.Contains("it has been withdrawn", cluster.Silos[first].Errors);

        await cluster.FrontEnd.SaysAsync("(?s)has been withdrawn.*Listening at");
        var listed = await Workspace.CommandAsync("list", "--join", old);
        Assert.Contains("it has been withdrawn", listed.Expect(3).Errors);
        Assert.Equal(3, await cluster.LaunchSilo("late", "--join", old).ExitAsync());

        string second = await cluster.AddSiloAsync("--slots", "2");
        var submit = cluster.Submit(Workspace.LongSweep);
        var records = await cluster.AssertEndsAsync(submit, expected);
        var attempts = records[begun].Attempts;
        Assert.Equal(AttemptEnding.Stopped, attempts[0].Ending);
        Assert.True(attempts[^1].ResumedFromStep > 0);

        // Neither waits for the other to stop.
        cluster.FrontEnd.Signal("TERM");
        Assert.Equal(0, await cluster.FrontEnd.ExitAsync());
        Assert.Equal(0, await cluster.Signal(second, "TERM").ExitAsync(seconds: 60));
    }
}
