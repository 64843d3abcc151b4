using DeepTime.Grains.Health;
using DeepTime.Grains.Slots;
using DeepTime.Grains.Trials;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Grains.Scheduling;

/// <summary>
/// The cluster's one scheduler. It stores nothing: a new activation learns the running leases from the silos, and each
/// sweep hands in its demands again when it finds that its session is unknown.
/// </summary>
public interface ISchedulerGrain : IGrainWithIntegerKey
{
    /// <summary>Starts a sweep's session with an empty queue, in place of any earlier one.</summary>
    Task Open(SweepSession session);

    /// <summary>
    /// Queues demands, and returns the trials whose attempts have ended since, after a moment's wait if there are none.
    /// An ended trial leaves the queue, so the sweep decides whether to ask again. Null if the session is unknown.
    /// </summary>
    Task<TrialNews[]?> Exchange(SweepSession session, Demand[] demands, bool wait);

    /// <summary>Drops a sweep's demands, and stops the running trials that no other sweep wants.</summary>
    Task Withdraw(string sweep);

    Task<SweepActivity> ActivityOf(string sweep);

    /// <summary>Null if no sweep is asking for the trial.</summary>
    Task<TrialActivity?> ActivityOfTrial(string trial);

    Task<ClusterView> Overview();

    Task<ClusterLoad> Load();

    /// <inheritdoc cref="ISlotGrain.SetRetired"/>
    Task SetRetired(string silo, bool isRetired);

    /// <summary>For the Orleans dashboard, which finds it by its name.</summary>
    Task<SchedulerDetails> GetState();

    /// <summary>Has the scheduler wake a sweep unless it hears from it soon.</summary>
    Task Expect(string sweep);

    /// <summary>
    /// Takes a silo's condition, and returns the addresses of the silos that reach the store. The call also brings the
    /// scheduler back if its silo has died.
    /// </summary>
    Task<string[]> Report(string silo, SiloCondition condition);
}

/// <summary>Identifies a sweep to the scheduler, for as long as the scheduler holds its queue.</summary>
/// <param name="Id">New each time that the sweep hands in its demands afresh.</param>
[Immutable]
public sealed record SweepSession(string Sweep, string Id, string Submission, int Priority, string Revision);

/// <summary>A sweep's request for one attempt at a trial.</summary>
[Immutable]
public sealed record Demand(PlannedTrial Trial, int UntilEpoch = int.MaxValue, Isolation Isolation = Isolation.None)
{
    /// <summary>
    /// Devices on which it has thrown, as <see cref="Slot.Place"/> names them. One broken GPU must not spend a trial's
    /// retries.
    /// </summary>
    public IReadOnlyList<string> Avoid { get; init; } = [];

    /// <summary>
    /// Its last attempt went down with its silo. It has had its turn in the queue, and takes the next free slot.
    /// </summary>
    public bool WasLost { get; init; }
}

/// <summary>Tells a sweep that an attempt has ended, and how it left the trial's record.</summary>
[Immutable]
public sealed record TrialNews(string Trial, TrialRecord Record);

/// <summary>Finds the cluster's one scheduler, so that no caller needs to know its key.</summary>
public static class Scheduler
{
    public static ISchedulerGrain GetScheduler(this IGrainFactory grains) => grains.GetGrain<ISchedulerGrain>(0);
}
