using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Grains.Coordination;

// Orleans knows a message by its type's name and assembly, so the snapshot is sent as this type.

/// <summary>A sweep at a glance. Its size does not grow with the number of trials.</summary>
/// <param name="Counts">Trials by state. It is empty while the sweep is being read from the store.</param>
public sealed record SweepStatus(
    string Id,
    string Name,
    SweepPhase Phase,
    DateTimeOffset SubmittedAt,
    int Priority,
    IReadOnlyDictionary<TrialState, int> Counts
) : SweepSnapshot(Id, Name, Phase, SubmittedAt, Priority, Counts)
{
    private const string OutOfTime = "It stopped at its time limit. Submitting it again goes on from its checkpoints.";

    /// <summary>When its time limit cancels it, if it has one.</summary>
    public DateTimeOffset? StopsAt { get; init; }

    /// <summary>What its submitter should know. Only the answer to a submission has them.</summary>
    public IReadOnlyList<string>? Warnings { get; init; }

    public static SweepStatus Of(SweepRecord record)
    {
        var counts = record.Counts ?? new Dictionary<TrialState, int>();
        return new(record.Id, record.Name, record.Phase, record.SubmittedAt, record.Priority, counts)
        {
            Owner = record.Owner,
            EndedAt = record.EndedAt,
            Problems = record.Problems,
            Skipped = record.Skipped,
            StopsAt = record.StopsAt,
            Notices = [.. new[] { record.Notice, record.IsOutOfTime ? OutOfTime : null }.OfType<string>()],
        };
    }
}
