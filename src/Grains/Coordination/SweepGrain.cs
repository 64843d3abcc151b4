using DeepTime.Engine.Models;
using DeepTime.Grains.Health;
using DeepTime.Grains.Scheduling;
using DeepTime.Grains.Store;
using DeepTime.Storage;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using Microsoft.Extensions.Logging;
using Orleans.Concurrency;
using Orleans.Runtime.Placement;

namespace DeepTime.Grains.Coordination;

/// <summary>
/// Follows one sweep: rebuilds it from the store, asks the scheduler for its outstanding trials, and records its end.
/// </summary>
[Reentrant]
[NearStorePlacement]
internal sealed partial class SweepGrain(
    ClusterStore store,
    StoreRoutes routes,
    ILocalSiloDetails local,
    TimeProvider clock,
    ILogger<SweepGrain> logger
) : Grain, ISweepGrain, IRemindable
{
    private const string Reminder = "wake";

    private const int DemandsPerMessage = 1000;

    private static readonly TimeSpan RetryDelay = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan SchedulerPatience = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan ReminderPeriod = TimeSpan.FromMinutes(1);

    private Following? _following;
    private int _wakes;

    private string Id => this.GetPrimaryKeyString();

    public async Task Wake()
    {
        _wakes++;
        int wake = _wakes;
        var record = await ReadRecord();

        // The record of a later call is at least as new, so that call decides.
        if (wake != _wakes)
            return;

        if (record?.Phase != SweepPhase.Running)
        {
            _following = null;
            await GrainFactory.GetScheduler().Withdraw(Id);
            ForgetReminder().Ignore();
        }
        else if (_following?.Record.Submission != record.Submission)
        {
            _following = new(record);
            Follow(_following).Ignore();
        }
    }

    public async Task<SweepStatus?> Status()
    {
        if (_following is not { } following)
            return null;
        SweepActivity? activity = null;
        string? problem = following.Problem;
        try
        {
            activity = await GrainFactory.GetScheduler().ActivityOf(Id).WaitAsync(SchedulerPatience, clock);
        }
        catch (Exception error) when (error is TimeoutException or OrleansException)
        {
            problem ??= ErrorText.Describe(error);
        }
        var status = following.Progress?.Status(activity, clock.GetUtcNow()) ?? SweepStatus.Of(following.Record);
        return status with
        {
            CoordinatorSilo = local.Name,
            Notices = problem is null ? status.Notices : [.. status.Notices, problem],
        };
    }

    /// <summary>Anyone may type a key into the dashboard. It is looked for among the ids and the names.</summary>
    public async Task<SweepDetails> GetState()
    {
        if (await Status() is { } live)
            return SweepReading.Of(live, _following?.Progress?.Plan);
        string key = Id.Trim();
        var record = (await store.ListSweepsAsync()).FirstOrDefault(each => each.Id == key || each.Name == key);
        if (record is null)
            return new(Id, "There is no such sweep.");
        if (record.Id != Id)
            return await GrainFactory.GetGrain<ISweepGrain>(record.Id).GetState();
        return SweepReading.Of(SweepStatus.Of(record), await store.FindPlanAsync(Id));
    }

    /// <summary>
    /// The scheduler normally wakes a sweep within seconds. The reminder is the backstop that needs no other grain.
    /// </summary>
    public Task ReceiveReminder(string reminderName, TickStatus status) => Wake();

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        _following = null;
        return Task.CompletedTask;
    }

    private async Task<SweepRecord?> ReadRecord()
    {
        try
        {
            return await store.ReadSweepAsync(Id);
        }
        catch (StoreUnavailableException)
        {
            LeaveIfCutOff();
            throw;
        }
    }

    /// <summary>The scheduler then wakes the sweep on a silo that reaches the store.</summary>
    private void LeaveIfCutOff()
    {
        if (!routes.MoveIfCutOff(this))
            return;
        _following = null;
        GrainFactory.GetScheduler().Expect(Id).Ignore();
    }

    private async Task Follow(Following following)
    {
        this.RegisterOrUpdateReminder(Reminder, ReminderPeriod, ReminderPeriod).Ignore();
        while (_following == following)
        {
            try
            {
                following.Progress ??= await Task.Run(() => Load(following.Record));
                await Exchange(following, following.Progress);
                if (_following == following && following.Progress.IsDone)
                    await Finish(following.Progress);
                else if (_following == following && IsOutOfTime(following))
                    await StopForTime(following.Record);
            }
            catch (Exception error)
            {
                string problem = ErrorText.Describe(error);
                if (problem != following.Problem)
                    LogHeldUp(Id, problem);
                following.Problem = problem;
                LeaveIfCutOff();
                await Task.Delay(RetryDelay, clock);
            }
        }
    }

    private async Task<SweepProgress> Load(SweepRecord record)
    {
        var plan = await store.ReadPlanAsync(record.Id);
        if (EngineRevision.IsOutdated(plan.Revision))
        {
            var file = new SweepFile(plan.Source, plan.Models);
            var fresh = Planner.Plan(file, plan.Data, plan.MostBytes ?? long.MaxValue, plan.Search?.Revision ?? 1) with
            {
                Id = plan.Id,
                Owner = plan.Owner,
            };
            string notice =
                $"This sweep was planned under engine revision {plan.Revision}, "
                + $"and has been planned again under {fresh.Revision}.";
            record = record with { Notice = notice };
            await store.UpdateSweepAsync(record.Id, stored => stored is null ? null : stored with { Notice = notice });
            await store.WritePlanAsync(fresh, replaces: stored => stored.Revision != fresh.Revision);
            plan = fresh;
        }
        return await SweepProgress.LoadAsync(store, record, plan, []);
    }

    /// <summary>
    /// One session with the scheduler. After any failure a new one starts from all that is outstanding, so no news can
    /// be lost.
    /// </summary>
    private async Task Exchange(Following following, SweepProgress progress)
    {
        if (progress.IsDone || _following != following || IsOutOfTime(following))
            return;
        var scheduler = GrainFactory.GetScheduler();
        var session = new SweepSession(
            Id,
            Guid.NewGuid().ToString("N"),
            progress.Record.Submission,
            progress.Record.Priority,
            progress.Plan.Revision
        );
        var demands = new Queue<Demand>(progress.Outstanding.OrderByDescending(demand => demand.Trial.Cost.Seconds));
        await scheduler.Open(session);
        while (_following == following && !progress.IsDone && !IsOutOfTime(following))
        {
            DelayDeactivation(ReminderPeriod);
            foreach (var demand in await ProposeIfAsked(following, progress))
                demands.Enqueue(demand);
            if (_following != following || progress.IsDone)
                return;

            var batch = TakeBatch(demands);
            var news = await scheduler.Exchange(session, batch, wait: demands.Count == 0 && progress.Request is null);
            if (news is null)
                return;
            following.Problem = null;
            foreach (var demand in news.SelectMany(each => progress.Apply(each, clock.GetUtcNow())))
                demands.Enqueue(demand);
        }
    }

    /// <summary>
    /// The sampler works on another thread, so the grain keeps answering. Its round is stored before any of it runs, so
    /// readers and restarts need no sampler.
    /// </summary>
    private async Task<IEnumerable<Demand>> ProposeIfAsked(Following following, SweepProgress progress)
    {
        if (progress.Request is not { } request)
            return [];
        var plan = progress.Plan;
        if (!EngineRevision.Covers(store.Models.Revision, plan.Revision) && await MoveToModelsOf(plan))
            return [];
        var proposed = await Task.Run(() =>
        {
            following.Rounds ??= RoundPlanner.For(plan);
            return following.Rounds.Plan(request);
        });
        var round = await store.KeepRoundAsync(plan, proposed);
        var records = await store.ReadTrialsAsync([.. round.Trials.Select(trial => trial.Id)]);
        return progress.Apply(round, records);
    }

    /// <summary>Planning a round needs the sweep's models. Returns whether another silo has them.</summary>
    private async Task<bool> MoveToModelsOf(SweepPlan plan)
    {
        var silos = (await GrainFactory.GetScheduler().Overview()).Silos;
        var home = silos.FirstOrDefault(silo =>
            !silo.Draining
            && routes.Connected.Contains(silo.Address)
            && EngineRevision.Covers(silo.Revision, plan.Revision)
        );
        if (home is null)
            return false;
        RequestContext.Set(IPlacementDirector.PlacementHintKey, SiloAddress.FromParsableString(home.Address));
        MigrateOnIdle();
        RequestContext.Remove(IPlacementDirector.PlacementHintKey);
        _following = null;
        GrainFactory.GetScheduler().Expect(Id).Ignore();
        return true;
    }

    private static Demand[] TakeBatch(Queue<Demand> demands)
    {
        var batch = new Demand[Math.Min(DemandsPerMessage, demands.Count)];
        for (int i = 0; i < batch.Length; i++)
            batch[i] = demands.Dequeue();
        return batch;
    }

    private async Task Finish(SweepProgress progress)
    {
        var status = progress.Status();
        await store.UpdateSweepAsync(Id, stored =>
        {
            // The sweep may have been cancelled or submitted again in the meantime.
            if (stored is not { Phase: SweepPhase.Running } || stored.Submission != progress.Record.Submission)
                return stored;
            return stored.With(status) with { Phase = SweepPhase.Finished, EndedAt = clock.GetUtcNow() };
        });
        LogFinished(Id);
        await Wake();
    }

    private bool IsOutOfTime(Following following) => clock.GetUtcNow() >= following.Record.StopsAt;

    /// <summary>Waking then withdraws the sweep's demands, on which its running trials checkpoint.</summary>
    private async Task StopForTime(SweepRecord record)
    {
        await store.UpdateSweepAsync(Id, stored =>
            stored?.Submission == record.Submission ? stored.Cancel(clock.GetUtcNow()) : stored
        );
        await Wake();
    }

    private async Task ForgetReminder()
    {
        var reminder = await this.GetReminder(Reminder);
        if (reminder is not null && _following is null)
            await this.UnregisterReminder(reminder);
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "Sweep {SweepId} is held up: {Cause}")]
    private partial void LogHeldUp(string sweepId, string cause);

    [LoggerMessage(Level = LogLevel.Information, Message = "Sweep {SweepId} has finished")]
    private partial void LogFinished(string sweepId);

    /// <summary>
    /// One spell of following a submission. Its loop ends when the grain no longer holds this object.
    /// </summary>
    private sealed class Following(SweepRecord record)
    {
        public SweepRecord Record => record;
        public SweepProgress? Progress { get; set; }
        public RoundPlanner? Rounds { get; set; }
        public string? Problem { get; set; }
    }
}
