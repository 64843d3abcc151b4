using System.Text.Json;
using DeepTime.Coordinator.Client;
using DeepTime.Engine.Files;
using DeepTime.Sweeps.Results;

namespace DeepTime.Tests.Coordinator;

/// <summary>A folder store that another machine is running, as on a shared file system.</summary>
public sealed class SharedFolderTests : IDisposable
{
    private const string Sweep = "grid: { dataset: generated_seasons, horizon: 3, model: repeat }";

    private static readonly HostProcess Other = new("node-7", "another place", 4242, default);

    private readonly Workspace _here = new();

    private string Work => _here.Folder[".deeptime/.work"];

    public void Dispose() => _here.Dispose();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Readers_read_and_a_second_host_is_refused(bool locksReach)
    {
        string sweep = await LeaveRunningAsync();

        // Dated ahead, so that it cannot lapse however slowly the test runs.
        Claim(Other, age: TimeSpan.FromHours(-1));
        using var held = locksReach ? HoldLock() : null;

        // On this machine, the other one's port belongs to something else.
        int strangersRequests = 0;
        await using var stranger = await LoopbackServer.StartAsync(_ =>
        {
            strangersRequests++;
            return Task.CompletedTask;
        });
        _here.Folder.Write(".deeptime/.work/url", stranger.Url);
        _here.Folder.Write(".deeptime/.work/token", "secret");

        // Readers read.
        var status = await _here.RunAsync("status");
        Assert.Matches("is running: .*\n.*process 4242 on node-7 is running", status.Expect(0).Out);
        (await _here.RunAsync("report", sweep, "--out", _here.Folder["out"])).Expect(0);

        // Hosts are refused.
        var submit = await _here.SubmitAsync(Sweep);
        Assert.Contains("being run by process 4242 on node-7", submit.Expect(3).Errors);
        var serve = await _here.RunAsync("serve");
        Assert.Contains("being run by process 4242 on node-7", serve.Expect(2).Errors);

        // A watcher follows the sweep to its end through the store alone.
        using var watch = _here.Start(["watch", sweep]);
        await watch.SaysAsync("process 4242 on node-7 is running");
        await _here.Store.UpdateSweepAsync(sweep, record => record with { Phase = SweepPhase.Finished });
        Assert.Equal(0, await watch.ExitAsync());
        Assert.Equal(0, strangersRequests);
    }

    [Fact]
    public async Task A_lock_whose_holder_is_unknown_does_not_hold_up_a_reader()
    {
        await LeaveRunningAsync();
        using var held = HoldLock();

        var status = await _here.RunAsync("status");

        Assert.Contains("which another process is running", status.Expect(0).Out);
    }

    [Fact]
    public async Task Without_any_locks_a_second_host_is_still_refused_until_the_first_has_died()
    {
        string[] serve = ["serve", "--listen", "http://127.0.0.1:0"];
        var noLocks = ("DOTNET_SYSTEM_IO_DISABLEFILELOCKING", "1");
        using var first = _here.Start(serve, noLocks);
        await first.SaysAsync("Listening at");

        using var second = _here.Start(serve, noLocks);

        Assert.Equal(2, await second.ExitAsync());
        Assert.Contains($"being run by process {first.Id} on", second.Errors);

        // Once the first has died, the store is free.
        first.Kill();
        (await _here.SubmitAsync(Sweep)).Expect(0);
    }

    [Fact]
    public void A_claim_that_is_not_renewed_lapses_and_its_maker_learns_that_it_has_lost_the_store()
    {
        Directory.CreateDirectory(Work);
        using var mine = HostClaim.TryMake(Work);
        Assert.Equal(HostProcess.Self with { Folder = Work }, HostClaim.ProcessOf(Work));

        Claim(Other, age: HostClaim.Life * 2);
        mine.Renew();

        Assert.True(mine.Lost.IsCancellationRequested);
        Assert.Null(HostClaim.ProcessOf(Work));

        // Of eight rivals for the lapsed claim, one wins.
        var rivals = Enumerable.Range(0, 8).AsParallel().WithDegreeOfParallelism(8);
        var claims = rivals.Select(_ => HostClaim.TryMake(Work));

        using var winner = Assert.Single(claims.OfType<HostClaim>());
    }

    private FileStream HoldLock() => new($"{Work}/host.lock", FileMode.Open, FileAccess.Write, FileShare.None);

    private async Task<string> LeaveRunningAsync()
    {
        (await _here.SubmitAsync(Sweep)).Expect(0);
        string sweep = Assert.Single(await _here.Store.ListSweepsAsync()).Id;
        await _here.Store.UpdateSweepAsync(sweep, record => record with { Phase = SweepPhase.Running, Counts = null });
        return sweep;
    }

    private void Claim(HostProcess holder, TimeSpan age)
    {
        string json = JsonSerializer.Serialize(holder, JsonFormat.Options);
        string path = _here.Folder.Write(".deeptime/.work/holder-9", json);
        File.SetLastWriteTimeUtc(path, DateTime.UtcNow - age);
    }
}
