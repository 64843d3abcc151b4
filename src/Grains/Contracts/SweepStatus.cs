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
