using DeepTime.Grains.Trials;

namespace DeepTime.Tests.Hosting;

/// <summary>
/// Faults of a real network, between hosts in network namespaces. Each sweep ends with an embedded run's bits.
/// </summary>
[Collection(Alone.BesideOthers)]
public sealed class NetworkTests : IAsyncLifetime
{
    private HostedCluster _cluster;
    private List<string> _expected;

    public async ValueTask InitializeAsync()
    {
        _cluster = await HostedCluster.StartAsync();
        _expected = await Workspace.UndisturbedScoresAsync();
    }

    public ValueTask DisposeAsync()
    {
        _cluster?.Dispose();
        return default;
    }

    [Fact]
    public async Task Silos_that_lose_each_other_go_on_with_one_and_the_other_comes_back()
    {
        var first = await _cluster.JoinAsync("node1");
        var second = await _cluster.JoinAsync("node2");
        Assert.Equal([new Uri($"https://{_cluster.Head.Address}:8443")], _cluster.Invitation.Urls);
        Assert.Contains($"Health is at http://{second.Address}:", _cluster.Silos["node2"].Errors);

        var submit = _cluster.Submit(Workspace.LongSweep);
        await _cluster.CheckpointedOnAsync("node2");
        first.CutFrom(second);
        var evicted = await Wait.ForAsync(
            () => Task.FromResult(EvictedSilo()),
            silo => silo is not null,
            _ => "an eviction"
        );
        await _cluster.AssertEndsAsync(submit, _expected);

        await evicted.SaysAsync(@"The silo node\d at 192\.0\.2\.\d:\d+ cannot be reached from node\d");
        first.Heal();
        await evicted.SaysAsync("(?s)have evicted it.*has joined");
        Assert.All(_cluster.Silos.Values, silo => Assert.False(silo.HasExited));

        Child EvictedSilo() => _cluster.Silos.Values.FirstOrDefault(silo => silo.Errors.Contains("have evicted it"));
    }

    /// <summary>The first silo has the scheduler and the sweep's grain.</summary>
    [Fact]
    public async Task A_silo_that_loses_the_front_end_hands_its_trial_over_and_works_again_afterwards()
    {
        var cut = await _cluster.JoinAsync("node1");
        await _cluster.JoinAsync("node2");
        var submit = _cluster.Submit(Workspace.LongSweep);
        string trial = await _cluster.CheckpointedOnAsync("node1");

        cut.CutFrom(_cluster.Head);

        var records = await _cluster.AssertEndsAsync(submit, _expected);
        var attempts = records[trial].Attempts;
        Assert.Equal(["node1", "node2"], attempts.Select(attempt => attempt.Silo));
        Assert.True(attempts[1].ResumedFromStep > 0);

        cut.Heal();
        Assert.Equal(0, await _cluster.Signal("node2", "TERM").ExitAsync());
        var afterwards = _cluster.Submit("grid: { dataset: generated_seasons, horizon: 3, model: linear }");
        Assert.Equal(0, await afterwards.ExitAsync());
    }

    [Fact]
    public async Task A_silo_behind_a_slow_link_finishes_every_trial_at_its_first_attempt()
    {
        _cluster.Network.Slow(_cluster.Network["node1"], kilobitsPerSecond: 2000);
        await _cluster.JoinAsync("node1");

        var submit = _cluster.Submit(Workspace.LongSweep);

        var records = await _cluster.AssertEndsAsync(submit, _expected);
        Assert.All(records.Values, record => Assert.Single(record.Attempts));
    }

    [Fact]
    public async Task A_full_disk_is_named_and_costs_nothing()
    {
        await _cluster.JoinAsync("node1");
        await _cluster.JoinAsync("node2");
        var submit = _cluster.Submit(Workspace.LongSweep);
        await _cluster.CheckpointedOnAsync("node2");

        var filler = _cluster.FillDisk();
        await submit.SaysAsync("the front end cannot use its folder. No space left on device");
        filler.Kill();
        _cluster.FreeDisk();

        var records = await _cluster.AssertEndsAsync(submit, _expected);
        var attempts = records.Values.SelectMany(record => record.Attempts);
        Assert.DoesNotContain(attempts, attempt => attempt.Ending is AttemptEnding.Lost or AttemptEnding.Error);
    }

    [Fact]
    public async Task A_silo_that_cannot_join_says_which_way_is_closed()
    {
        var head = _cluster.Head;
        var first = await _cluster.JoinAsync("node1");
        var second = _cluster.Network["node2"];

        second.RefuseCallsFrom(head);
        await FailsAsync($@"This silo at {second.Address}:\d+ cannot be reached from the front end on head");

        second.Heal();
        first.RefuseCallsFrom(second);
        await FailsAsync($@"The silo node1 at {first.Address}:\d+ cannot be reached from node2");

        head.RefuseCallsFrom(second);
        var refused = _cluster.LaunchSilo("node2");
        await refused.SaysAsync($"cannot be reached from node2. https://{head.Address}:8443: Connection refused");

        async Task FailsAsync(string pattern)
        {
            var silo = _cluster.LaunchSilo("node2");
            Assert.Equal(3, await silo.ExitAsync());
            Assert.Matches(pattern, silo.Errors);
        }
    }
}
