using DeepTime.Sweeps.Planning;

namespace DeepTime.Sweeps.Tracking;

/// <summary>One trial as a <see cref="SweepTracker"/> follows it.</summary>
internal sealed class TrackedTrial(PlannedTrial plan)
{
    public PlannedTrial Plan => plan;

    public TrialFacts Facts { get; set; } = TrialFacts.Unstarted;

    /// <summary>The selections that cannot go on until this trial has got further.</summary>
    public List<Selection> AwaitedBy { get; } = [];

    /// <summary>The selections that want it to go on. It is pruned once there is none.</summary>
    public int Requesters { get; set; }

    /// <summary>The epoch up to which it has been asked for; 0 if it has not been.</summary>
    public int WantedUntil { get; set; }

    public WorkItem Wanted => new(plan, WantedUntil);

    /// <summary>
    /// Pruned here even if another sweep has finished it, so that the table does not depend on other sweeps.
    /// </summary>
    public TrialState State => Requesters == 0 ? TrialState.Pruned : Facts.State;

    /// <summary>Those of its parts that have not ended. It is not run before they have.</summary>
    public int OpenParts { get; set; } = plan.Parts?.Count ?? 0;

    public bool IsOutstanding => WantedUntil > 0 && OpenParts == 0 && !IsSettledAt(WantedUntil);

    /// <summary>
    /// Whether there is nothing more to wait for up to this epoch: it has got there, has ended, or is pruned.
    /// </summary>
    public bool IsSettledAt(int epoch) => Requesters == 0 || Facts.HasReached(epoch);
}
