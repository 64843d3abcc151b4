using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.FrontEnd;
using DeepTime.Engine.Models;
using DeepTime.Grains.Coordination;
using DeepTime.Grains.Store;
using DeepTime.Silo.Running;
using DeepTime.Silo.Startup;
using DeepTime.Storage;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tracking;
using Microsoft.Extensions.DependencyInjection;

namespace DeepTime.Tests.Grains;

/// <summary>A real embedded silo with one slot, whose trials do what the test says.</summary>
public sealed class SweepGrainTests : IAsyncLifetime
{
    private readonly Scratch _folder = new();
    private readonly SimulatedTrials _trials = new();
    private readonly ManualResetEventSlim _gate = new();
    private FrontEndHost _host;
    private HttpFrontEnd _front;

    private ClusterStore Store => new(new FolderStore(_folder.Folder), ModelSet.BuiltIn);

    public async ValueTask InitializeAsync()
    {
        _host = await FrontEndHost.StartAsync(
            new(new FolderAddress(_folder.Folder), SiloRole.Embedded, FrontEnds.Token)
            {
                Worker = new() { Slots = 1 },
                Replace = services => services.AddSingleton<ITrialExecutor>(_trials),
            },
            default
        );
        _front = _host.Client();
    }

    public async ValueTask DisposeAsync()
    {
        await _host.DisposeAsync();
        _front.Dispose();
        _gate.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public async Task A_trial_that_throws_shows_its_error_at_once_fails_after_three_attempts_and_can_be_resubmitted()
    {
        _trials.Behave = (settings, _, cancellation) =>
        {
            if (settings.Seed != 0)
                return;
            if (_trials.Started.Count(started => started.Seed == 0) == 2)
                _gate.Wait(cancellation);
            throw new InvalidOperationException("The disk is on fire.");
        };

        string sweep = await _front.SubmitAsync("s", "seed: [0, 1]");
        var retrying = await _front.UntilAsync(sweep, status => status.Problems.Count > 0);
        Assert.Equal("Attempt 1 failed, and it is being retried. The disk is on fire.", retrying.Problems[0].Reason);

        _gate.Set();
        var failed = await _front.FinishedAsync(sweep);
        Assert.Equal(1, failed[TrialState.Failed]);
        Assert.Equal(1, failed[TrialState.Succeeded]);
        Assert.Equal(4, _trials.Started.Count);

        _trials.Behave = (_, _, _) => { };
        await _front.SubmitAsync("s", "seed: [0, 1]");
        var resubmitted = await _front.FinishedAsync(sweep);
        Assert.Equal(2, resubmitted[TrialState.Succeeded]);
        Assert.Equal(5, _trials.Started.Count);
    }

    [Fact]
    public async Task Cancelling_one_sweep_does_not_stop_a_trial_that_another_needs_and_priority_goes_first()
    {
        _trials.Behave = (_, _, cancellation) => _gate.Wait(cancellation);
        string first = await _front.SubmitAsync("first", "seed: [0, 1]");
        await _front.UntilAsync(first, status => status.Running.Count == 1);
        string second = await _front.SubmitAsync("second", "seed: [0, 2]");
        string urgent = await _front.SubmitAsync("urgent", "seed: [8, 9]", priority: 5);
        await _front.UntilAsync(second, status => status.Running.Count == 1);
        await _front.UntilAsync(urgent, status => status.Waiting.Count > 0);

        var cancelled = await _front.CancelAsync("first", default);

        // A stop would reach the slot with the next poll of its lease. Each poll brings a later time.
        for (int polls = 0; polls < 3; polls++)
        {
            var polled = await _front.StatusAsync(second, default);
            double seen = Assert.Single(polled.Running).Seconds;
            await _front.UntilAsync(second, status => Assert.Single(status.Running).Seconds != seen);
        }
        _gate.Set();
        await _front.FinishedAsync(second);

        Assert.Equal(SweepPhase.Cancelled, cancelled.Phase);
        Assert.Equal(2, cancelled[TrialState.Cancelled]);
        Assert.Equal([0, 8, 9, 2], _trials.Started.Select(settings => settings.Seed));
    }

    [Fact]
    public async Task A_result_waits_out_a_store_that_takes_no_writes_and_the_status_says_why()
    {
        _trials.Behave = (_, _, cancellation) => _gate.Wait(cancellation);
        string sweep = await _front.SubmitAsync("s", "seed: 0");
        string work = _folder[FolderStore.WorkFolder];
        await Wait.UntilAsync(() => !_trials.Started.IsEmpty, () => "the trial to start");

        // Every write starts as a file in that folder.
        Directory.Delete(work, recursive: true);
        File.WriteAllText(work, "");
        _gate.Set();
        await _front.UntilAsync(sweep, status =>
            status.Running is [{ Problem: { } problem }] && problem.Contains("is not available")
        );

        File.Delete(work);
        var finished = await _front.FinishedAsync(sweep);

        Assert.Equal(1, finished[TrialState.Succeeded]);
        Assert.Single(_trials.Started);
    }

    [Fact]
    public async Task An_unfinished_sweep_of_an_older_revision_is_planned_again_with_a_notice()
    {
        string sweep = await _front.SubmitAsync("s", "seed: [0, 1]");
        await _front.FinishedAsync(sweep);
        var plan = await Store.ReadPlanAsync(sweep);
        var oldPlan = plan with
        {
            Id = "old-00000000",
            Revision = "deeptime:0",
            Points = [.. plan.Points.Select(point => point with { Trial = "0" + point.Trial })],
            Trials = [.. plan.Trials.Select(trial => trial with { Id = "0" + trial.Id })],
        };
        await Store.WritePlanAsync(oldPlan, replaces: _ => true);
        await Store.UpdateSweepAsync("old-00000000", _ =>
            new("old-00000000", "old", SweepPhase.Running, "then", DateTimeOffset.UnixEpoch, 0)
        );
        var before = await _front.StatusAsync("old", default);
        Assert.Equal(SweepPhase.Interrupted, before.Phase);

        await _front.ResumeAsync("old", default);
        var status = await _front.FinishedAsync("old");

        Assert.Contains("planned under engine revision deeptime:0", Assert.Single(status.Notices));
        Assert.Equal(2, status[TrialState.Succeeded]);
        Assert.Equal(2, _trials.Started.Count);
    }

    [Fact]
    public async Task Gc_keeps_what_an_unfinished_sweep_or_a_running_attempt_may_need()
    {
        _trials.Behave = (settings, options, cancellation) =>
        {
            options.SaveCheckpointStream(new MemoryStream([1]), new([], 1, 0));
            _gate.Wait(cancellation);
        };
        await _front.SubmitAsync("s", "seed: 0");
        var checkpointed = await Wait.ForAsync(
            () => Workspace.RecordsAsync(Store),
            records => records.Values.Any(record => record.Checkpoints.Count > 0)
        );
        string trial = checkpointed.Keys.Single();
        string model = StoreLayout.Model(trial, 1);
        string orphan = PlannedTrial.IdOf("a trial with no record");
        foreach (string name in new[] { model, StoreLayout.Model(orphan, 1), StoreLayout.Checkpoint(orphan, 1, 1) })
            await Store.PutAsync(name, new byte[] { 1 });

        var collected = await _front.CollectAsync(dryRun: false, default);

        Assert.Equal(new Collected(false, 1, 1, 2, 1), collected);
        string[] kept = [StoreLayout.Checkpoint(trial, 1, 1), model];
        Assert.All(kept, name => Assert.True(File.Exists(_folder[name])));
    }

    [Fact]
    public async Task Gc_frees_the_checkpoints_of_failed_and_cancelled_trials_unless_an_unfinished_sweep_shares_them()
    {
        _trials.Behave = (settings, options, cancellation) =>
        {
            options.SaveCheckpointStream(new MemoryStream([1]), new([], 1, 0));
            if (settings.Seed == 0)
                throw new InvalidOperationException("It fails.");
            _gate.Wait(cancellation);
        };
        string failed = await _front.SubmitAsync("failed", "seed: 0");
        await _front.FinishedAsync(failed);
        foreach (int seed in new[] { 1, 2 })
        {
            await _front.SubmitAsync($"cancelled{seed}", $"seed: {seed}");
            await Wait.UntilAsync(
                () => _trials.Started.Any(settings => settings.Seed == seed),
                () => "the trial to start"
            );
            await _front.CancelAsync($"cancelled{seed}", default);
            await Wait.ForAsync(() => _front.ClusterAsync(default), view => view.Running.Count == 0);
        }
        await _front.SubmitAsync("unfinished", "seed: 2");

        await _front.CollectAsync(dryRun: false, default);

        var records = await Workspace.RecordsAsync(Store);
        var checkpoints = await Store.Blobs.ListAsync(StoreLayout.Checkpoints);
        var owners = checkpoints.Select(blob => records[StoreLayout.TrialOf(blob.Name)]);
        string left = Assert.Single(owners.Select(record => record.Settings).Distinct());
        Assert.EndsWith("seed=2", left);
    }

    [Fact]
    public async Task A_silo_keeps_checkpoints_to_a_fifth_of_a_trials_time()
    {
        double share = 0;
        _trials.Behave = (_, options, _) => share = options.CheckpointShare;

        string sweep = await _front.SubmitAsync("s", "seed: 0");
        await _front.FinishedAsync(sweep);

        Assert.Equal(0.2, share);
    }
}
