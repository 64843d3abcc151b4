using System.Text.Json.Serialization;
using DeepTime.Grains.Slots;
using DeepTime.Sweeps.Results;

namespace DeepTime.Grains.Scheduling;

/// <summary>A trial that holds a slot, with the sweeps that want it.</summary>
public sealed record RunningLease(string Trial, Slot Slot, IReadOnlyList<string> Sweeps, LeaseState State);

/// <summary>What the scheduler knows of one sweep: what runs, what waits, and what is wrong with the silos.</summary>
public sealed record SweepActivity(
    IReadOnlyList<RunningLease> Running,
    IReadOnlyList<WaitingTrials> Waiting,
    IReadOnlyList<string> Notices
);

/// <summary>What the scheduler knows of one trial that runs or waits.</summary>
/// <param name="Running">Null while it waits.</param>
/// <param name="WhyWaiting">Null while it runs.</param>
public sealed record TrialActivity(
    string Settings,
    IReadOnlyList<string> Sweeps,
    RunningLease? Running,
    string? WhyWaiting
);

/// <summary>A silo as the scheduler sees it.</summary>
public sealed record SiloView(
    string Address,
    string Name,
    string Revision,
    long Memory,
    bool Draining,
    IReadOnlyList<Slot> Slots
)
{
    /// <summary>Why it, or some of its slots, take no work.</summary>
    [JsonPropertyName("troubles")]
    public IReadOnlyList<string> Problems { get; init; } = [];

    /// <summary>How many times as long as estimated a trial takes on one of its cores.</summary>
    public double Slowdown { get; init; } = 1;
}

/// <summary>Totals since the scheduler was last activated.</summary>
public sealed record ClusterTotals(long Attempts, long Retries, long Steps, long Checkpoints, double CheckpointSeconds);

/// <summary>The whole cluster at a glance, as the scheduler sees it.</summary>
/// <param name="SchedulerSilo">The name of the silo that holds the scheduler.</param>
public sealed record ClusterView(
    IReadOnlyList<SiloView> Silos,
    IReadOnlyList<RunningLease> Running,
    int Queued,
    ClusterTotals Totals,
    string SchedulerSilo
)
{
    /// <summary>False if it runs within a command, and ends with that.</summary>
    public bool IsLasting { get; init; }
}
