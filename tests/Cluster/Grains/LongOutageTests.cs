using DeepTime.Coordinator.Serving;
using DeepTime.Grains.Membership;

namespace DeepTime.Tests.Grains;

/// <summary>This mostly waits, so it runs beside other tests, with the default time between probes.</summary>
public sealed class LongOutageTests
{
    /// <summary>The fault's own length, and no wait for an outcome. It is many times what an eviction takes.</summary>
    private static readonly TimeSpan Outage = TimeSpan.FromMinutes(2);

    [Fact]
    public async Task Silos_outlast_two_minutes_without_their_front_end_and_evict_nobody()
    {
        var expected = await Workspace.UndisturbedScoresAsync();
        using var cluster = new InvitedCluster { ProbeSeconds = "5" };
        await cluster.StartFrontEndAsync();
        await cluster.AddSiloAsync();
        string second = await cluster.AddSiloAsync();
        var submit = cluster.Submit(Workspace.LongSweep);
        await submit.SaysAsync("Dashboard:");
        await cluster.CheckpointedOnAsync(second);
        byte[] invitation = File.ReadAllBytes(cluster.InvitationPath);

        cluster.FrontEnd.Kill();
        await Task.Delay(Outage);
        await cluster.StartFrontEndAsync();

        Assert.Equal(invitation, File.ReadAllBytes(cluster.InvitationPath));
        var records = await cluster.AssertEndsAsync(submit, expected);
        Assert.All(records.Values, record => Assert.Single(record.Attempts));
        string name = ClusterKeys.Read(cluster.Here.Folder[".deeptime"]).Cluster;
        var table = await new BlobMembershipTable(cluster.Store.Blobs, name).ReadAllAsync(default);
        Assert.Equal([SiloStatus.Active, SiloStatus.Active], table.Members.Select(row => row.Item1.Status));
    }
}
