namespace DeepTime.Tests.Silo;

/// <summary>A silo whose clock is wrong. libfaketime shifts that one process's clock, and not the machine's.</summary>
[Collection(Alone.BesideOthers)]
public sealed class ClockTests
{
    [Theory]
    [InlineData("-20m")]
    [InlineData("+20m")]
    public async Task It_works_beside_the_others_and_leaves_when_it_is_idle(string shift)
    {
        using var cluster = new InvitedCluster { ProbeSeconds = "2" };
        await cluster.StartFrontEndAsync();
        await cluster.AddSiloAsync();
        using var shifted = StartShifted(cluster, shift, "--idle-seconds", "20");
        await shifted.SaysAsync("has joined");

        // The sweep comes first, since the shifted silo's idle time is running.
        var submit = cluster.Submit(Workspace.LongSweep);
        await shifted.SaysAsync("starts on cpu");
        await cluster.AddSiloAsync();

        var expected = await Workspace.UndisturbedScoresAsync();
        var records = await cluster.AssertEndsAsync(submit, expected);
        Assert.Contains(records.Values, record => record.Attempts is [{ Silo: "shifted" }]);
        Assert.Equal(0, await shifted.ExitAsync());
        Assert.DoesNotContain("evicted", shifted.Errors);
        Assert.All(cluster.Silos.Values, silo => Assert.DoesNotContain("evicted", silo.Errors));
    }

    [Fact]
    public async Task One_that_is_days_behind_is_refused_once_with_the_cause()
    {
        using var cluster = new InvitedCluster();
        await cluster.StartFrontEndAsync();

        using var shifted = StartShifted(cluster, "-3d");

        Assert.Equal(3, await shifted.ExitAsync());
        Assert.Contains("clock", shifted.Errors);
    }

    private static Child StartShifted(InvitedCluster cluster, string shift, params string[] options)
    {
        string[] joining = ["--join", cluster.InvitationPath, "--slots", "1", "--silo-name", "shifted"];
        string[] line = ["-m", "--exclude-monotonic", "-f", shift, Child.Program("silo"), .. joining, .. options];
        return new(cluster.Here.Folder.Folder, Repo.NeedTool("faketime"), line, ("FAKETIME_FORCE_MONOTONIC_FIX", "0"));
    }
}
