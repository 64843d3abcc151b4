using DeepTime.Grains.Trials;
using DeepTime.Silo.Health;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Tests.Grains;

/// <summary>
/// Each fault strikes in mid-training, and the sweep must end with an embedded run's scores, bit for bit. These spend
/// much of their time waiting, so they run beside other tests.
/// </summary>
public abstract class FaultTests : IAsyncLifetime
{
    /// <summary>These take turns, since a further cluster at once would starve the others.</summary>
    protected const string OnSharedStores = $"{nameof(FaultTests)} on shared stores";

    private ProcessCluster _cluster;
    private List<string> _expected;
    private string _first;

    /// <summary>
    /// An invited silo has no store without its front end, and joins again by itself after an eviction.
    /// </summary>
    private bool IsInvited => _cluster is InvitedCluster;

    public async ValueTask InitializeAsync()
    {
        _cluster = await CreateAsync();
        _expected = await Workspace.UndisturbedScoresAsync();
        var frontEnd = _cluster.StartFrontEndAsync();
        if (IsInvited)
            await frontEnd;
        _first = await _cluster.AddSiloAsync();
        await frontEnd;
    }

    public ValueTask DisposeAsync()
    {
        _cluster?.Dispose();
        GC.SuppressFinalize(this);
        return default;
    }

    [Fact]
    public async Task A_training_silo_is_killed()
    {
        string second = await _cluster.AddSiloAsync();
        var submit = _cluster.Submit(Workspace.LongSweep);
        string trial = await _cluster.CheckpointedOnAsync(second);

        _cluster.Signal(second, "KILL");

        var records = await _cluster.AssertEndsAsync(submit, _expected);
        var attempts = records[trial].Attempts;
        Assert.Equal((second, AttemptEnding.Lost), (attempts[0].Silo, attempts[0].Ending));

        // A lease that is made while Orleans still routes through the dead silo may be given up. That spends no retry.
        Assert.All(attempts.Skip(1), attempt => Assert.Equal(_first, attempt.Silo));
        var between = attempts.Skip(1).SkipLast(1);
        Assert.All(between, attempt => Assert.True(attempt.Ending is AttemptEnding.Stopped or AttemptEnding.Lost));
        Assert.True(attempts[^1].ResumedFromStep > 0);
    }

    [Fact]
    public async Task The_silo_with_the_coordinator_and_the_scheduler_is_killed()
    {
        // The only silo gets both grains, and keeps them when another joins.
        var submit = _cluster.Submit(Workspace.LongSweep);
        await _cluster.UntilAsync("long", status => status.CoordinatorSilo == _first);
        string second = await _cluster.AddSiloAsync();
        await _cluster.CheckpointedOnAsync(second);
        var view = await _cluster.Client.ClusterAsync(default);
        var sweep = await _cluster.Client.StatusAsync("long", default);
        Assert.Equal((_first, _first), (view.SchedulerSilo, sweep.CoordinatorSilo));

        _cluster.Signal(_first, "KILL");

        await _cluster.AssertEndsAsync(submit, _expected);
    }

    [Fact]
    public async Task The_front_end_is_killed_and_the_command_line_reconnects()
    {
        var submit = _cluster.Submit(Workspace.LongSweep);
        await submit.SaysAsync("Dashboard:");
        await _cluster.CheckpointedOnAsync(_first);

        _cluster.FrontEnd.Kill();
        await submit.SaysAsync("Trying again");
        await _cluster.StartFrontEndAsync();

        var records = await _cluster.AssertEndsAsync(submit, _expected);
        Assert.All(records.Values, record => Assert.Single(record.Attempts));
    }

    [Fact]
    public async Task A_silo_hangs_until_it_is_evicted_and_then_goes_on()
    {
        string second = await _cluster.AddSiloAsync();
        var submit = _cluster.Submit(Workspace.LongSweep);
        string trial = await _cluster.CheckpointedOnAsync(second);

        var hung = _cluster.Signal(second, "STOP");
        var superseded = await Wait.ForAsync(
            () => _cluster.Store.ReadTrialAsync(trial),
            record => record.Attempts[0].Ending == AttemptEnding.Lost
        );
        hung.Signal("CONT");

        var records = await _cluster.AssertEndsAsync(submit, _expected);
        var final = records[trial];
        Assert.Equal(
            (AttemptEnding.Lost, superseded.Attempts[0].Checkpoints),
            (final.Attempts[0].Ending.Value, final.Attempts[0].Checkpoints)
        );
        Assert.Equal(superseded.Progress.Steps, final.Attempts[1].ResumedFromStep);
        if (IsInvited)
            await hung.SaysAsync("(?s)have evicted it.*has joined");
        else
            await hung.ExitAsync();
    }

    [Fact]
    public async Task A_silo_gets_sigterm_and_another_joins()
    {
        var submit = _cluster.Submit(Workspace.LongSweep);
        string trial = await _cluster.CheckpointedOnAsync(_first);

        Assert.Equal(0, await _cluster.Signal(_first, "TERM").ExitAsync());
        var stopped = await _cluster.Store.ReadTrialAsync(trial);
        await _cluster.AddSiloAsync("--slots", "2");

        var records = await _cluster.AssertEndsAsync(submit, _expected);
        var attempts = records[trial].Attempts;
        Assert.Equal(AttemptEnding.Stopped, attempts[0].Ending.Value);
        Assert.Equal(stopped.Progress.Steps, attempts[^1].ResumedFromStep);
    }

    [Fact]
    public async Task The_store_is_away_for_a_while()
    {
        var submit = _cluster.Submit(Workspace.LongSweep);
        await submit.SaysAsync("Dashboard:");
        await _cluster.CheckpointedOnAsync(_first);

        _cluster.ShutStore();
        await submit.SaysAsync("The store .* is not available");
        await Wait.ForAsync(
            () => _cluster.ComplaintAsync(_first, HealthRoutes.ReadyPath),
            complaint => complaint is not null
        );
        _cluster.OpenStore();

        // With nowhere better to go, the trial stays with its silo.
        var records = await _cluster.AssertEndsAsync(submit, _expected);
        Assert.All(records.Values, record => Assert.Single(record.Attempts));
    }

    /// <summary>The first silo has the scheduler, the sweep's grain and the trials' grains.</summary>
    [Theory]
    [InlineData(true, false)]
    [InlineData(true, true)]
    [InlineData(false, false)]
    public async Task One_silo_loses_its_route_to_the_store(bool isFirst, bool dropsPackets)
    {
        string second = await _cluster.AddSiloAsync();
        var (sick, sound) = isFirst ? (_first, second) : (second, _first);
        var submit = _cluster.Submit(Workspace.LongSweep);
        string trial = await _cluster.CheckpointedOnAsync(sick);

        if (dropsPackets)
            _cluster.RouteOf(sick).Silence();
        else
            _cluster.RouteOf(sick).Shut();

        var records = await _cluster.AssertEndsAsync(submit, _expected);
        var attempts = records[trial].Attempts;
        Assert.Equal(
            [(sick, AttemptEnding.Stopped), (sound, AttemptEnding.Finished)],
            attempts.Select(attempt => (attempt.Silo, attempt.Ending.Value))
        );
        Assert.Contains($"The silo {sick} takes no work until it reaches the store again. The store", submit.Errors);
        Assert.DoesNotContain($"silo {sound}", submit.Errors);
        Assert.Contains("is not available", await _cluster.ComplaintAsync(sick, HealthRoutes.ReadyPath));
        Assert.Null(await _cluster.ComplaintAsync(sick, HealthRoutes.LivePath));

        // A new sweep runs meanwhile, and the silo takes work again once it can.
        string meanwhile = await _cluster.Client.SubmitAsync("meanwhile", "model: repeat");
        await _cluster.Client.FinishedAsync(meanwhile);
        _cluster.RouteOf(sick).Open();
        await _cluster.Signal(sound, "TERM").ExitAsync();
        string after = await _cluster.Client.SubmitAsync("after", "model: linear");
        await _cluster.UntilAsync(
            after,
            status => status.Phase == SweepPhase.Finished && status[TrialState.Succeeded] == 1
        );
    }

    [Fact]
    public async Task Every_process_is_killed_and_the_newest_checkpoint_is_damaged()
    {
        var submit = _cluster.Submit(Workspace.LongSweep);
        string trial = await _cluster.CheckpointedOnAsync(_first);

        await _cluster.Signal(_first, "KILL").ExitAsync();
        _cluster.FrontEnd.Kill();
        submit.Kill();
        var record = await _cluster.Store.ReadTrialAsync(trial);
        string newest = record.Checkpoints[0];
        var whole = await _cluster.Store.Blobs.ReadAsync(newest);
        await _cluster.Store.PutAsync(newest, whole.Bytes.AsMemory(..^100));

        // A silo alone finishes the sweep, unasked.
        if (IsInvited)
            await _cluster.StartFrontEndAsync();
        await _cluster.AddSiloAsync("--slots", "2");
        await Wait.ForAsync(
            () => _cluster.Store.ListSweepsAsync(),
            sweeps => sweeps is [{ Phase: SweepPhase.Finished }]
        );
        if (!IsInvited)
            await _cluster.StartFrontEndAsync();

        var report = _cluster.Run("report", "long", "--out", "out");
        var records = await _cluster.AssertEndsAsync(report, _expected);
        Assert.InRange(records[trial].Attempts[^1].ResumedFromStep, 1, record.Progress.Steps - 1);

        // The container, copied to a folder, is the same store.
        using var copy = new Workspace();
        foreach (var blob in await _cluster.Store.Blobs.ListAsync(""))
        {
            var stored = await _cluster.Store.Blobs.ReadAsync(blob.Name);
            copy.Folder.Write($".deeptime/{blob.Name}", stored.Bytes);
        }
        (await copy.SubmitAsync(Workspace.LongSweep)).Expect(0);
        Assert.Equal(_cluster.Here.Result("trials.csv"), copy.Result("trials.csv"));
    }

    [Fact]
    public async Task A_trial_that_takes_its_silo_down_again_and_again_is_quarantined_and_the_sweep_goes_on()
    {
        // The first silo is too small for the large trial, and stays up.
        _cluster.Signal(_first, "TERM");
        await _cluster.AddSiloAsync("--memory-gb", "0.02");
        string silo = await _cluster.AddSiloAsync("--checkpoint-seconds", "9999");
        await Wait.ForAsync(
            () => _cluster.Client.ClusterAsync(default),
            view => view.Silos.Any(member => member.Name == silo)
        );
        string sweep = await _cluster.Client.SubmitAsync(
            "poison",
            "kind: { Small: { model: repeat }, Large: { epochs: 90000, patience: 90000 } }"
        );

        for (int losses = 0; losses < RetryPolicy.MostLosses; losses++)
        {
            await _cluster.UntilAsync(sweep, status =>
                status.Running.Any(trial => trial.Label == "Large" && trial.Silo == silo && trial.Epoch > 0)
            );
            _cluster.Signal(silo, "KILL");
            silo = await _cluster.AddSiloAsync("--checkpoint-seconds", "9999");
        }

        var end = await _cluster.UntilAsync(sweep, status => status.Phase == SweepPhase.Finished);
        Assert.Equal((1, 1), (end[TrialState.Succeeded], end[TrialState.Failed]));
        Assert.StartsWith("Quarantined", Assert.Single(end.Problems).Reason);
        var records = await Workspace.RecordsAsync(_cluster.Store);
        Assert.Equal(RetryPolicy.MostLosses, records.Values.Max(record => record.Attempts.Count));
    }

    [Fact]
    public async Task A_command_that_is_given_the_store_and_no_url_joins_the_cluster_and_does_not_fight_it()
    {
        string sweepFile = _cluster.Here.Folder.Write("sweep.yaml", Workspace.LongSweep);

        var submit = _cluster.RunOnStore("submit", sweepFile, "--out", "out");
        var records = await _cluster.AssertEndsAsync(submit, _expected);

        // With a shared store it becomes a silo too. A served folder is only ever touched by its front end.
        var silos = records.Values.Select(record => record.Attempts.Single().Silo).Distinct();
        Assert.Equal(IsInvited ? 1 : 2, silos.Count());
    }

    private protected abstract Task<ProcessCluster> CreateAsync();
}

[Collection(OnSharedStores)]
public sealed class AzureFaultTests(Azurite azurite) : FaultTests, IClassFixture<Azurite>
{
    private protected override async Task<ProcessCluster> CreateAsync() => await AzureCluster.CreateAsync(azurite);
}

[Collection(OnSharedStores)]
public sealed class S3FaultTests(SeaweedFs server) : FaultTests, IClassFixture<SeaweedFs>
{
    private protected override async Task<ProcessCluster> CreateAsync() => await S3Cluster.CreateAsync(server);
}

public sealed class InvitedFaultTests : FaultTests
{
    private protected override Task<ProcessCluster> CreateAsync() =>
        Task.FromResult<ProcessCluster>(new InvitedCluster());
}
