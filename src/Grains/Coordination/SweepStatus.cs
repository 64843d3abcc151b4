using DeepTime.Grains.Scheduling;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Grains.Coordination;

/// <summary>A sweep at a glance. Its size does not grow with the number of trials.</summary>
/// <param name="Counts">Trials by state. It is empty while the sweep is being read from the store.</param>
public sealed record SweepStatus(
    string Id,
    string Name,
    SweepPhase Phase,
    DateTimeOffset SubmittedAt,
    int Priority,
    IReadOnlyDictionary<TrialState, int> Counts
)
{
    /// <summary>
    /// The most problems, and the most reasons for skipping, that are listed. trials.csv has them all.
    /// </summary>
    public const int MostListed = 50;

    /// <summary>The number of trials, not counting those that were skipped.</summary>
    public int Trials => Counts.Values.Sum() - this[TrialState.Skipped];

    public int Done => Trials - this[TrialState.Pending] - this[TrialState.Running] - this[TrialState.Cancelled];

    public string? Owner { get; init; }
    public double? SecondsLeft { get; init; }
    public DateTimeOffset? EndedAt { get; init; }
    public IReadOnlyList<RunningTrial> Running { get; init; } = [];
    public IReadOnlyList<WaitingTrials> Waiting { get; init; } = [];
    public IReadOnlyList<TrialProblem> Problems { get; init; } = [];
    public IReadOnlyList<string> Skipped { get; init; } = [];
    public IReadOnlyList<string> Notices { get; init; } = [];

    /// <summary>The name of the silo that holds the sweep's grain.</summary>
    public string? CoordinatorSilo { get; init; }

    public int this[TrialState state] => Counts.GetValueOrDefault(state);

    public static SweepStatus Of(SweepRecord record)
    {
        var counts = record.Counts ?? new Dictionary<TrialState, int>();
        return new(record.Id, record.Name, record.Phase, record.SubmittedAt, record.Priority, counts)
        {
            Owner = record.Owner,
            EndedAt = record.EndedAt,
            Problems = record.Problems,
            Skipped = record.Skipped,
            Notices = record.Notice is null ? [] : [record.Notice],
        };
    }
}

/// <summary>A trial that holds a slot, and how far it has got.</summary>
/// <param name="Epoch">Epochs done.</param>
/// <param name="Trouble">Why it is held up, if it is.</param>
public sealed record RunningTrial(
    string Id,
    string Label,
    string Silo,
    string Device,
    int Epoch,
    double? ValidationMse,
    double Seconds,
    string? Trouble
);

/// <summary>What has gone wrong with a trial, which may still be retried.</summary>
public sealed record TrialProblem(string Id, string Label, TrialState State, string Reason);
