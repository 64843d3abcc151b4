using System.Text.Json.Serialization;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Grains.Coordination;

/// <summary>
/// A sweep's stored state. It is written when the sweep is submitted and when it ends, never for a trial.
/// </summary>
/// <param name="Submission">New with each submit, which gives the failed trials their retries back.</param>
public sealed record SweepRecord(
    string Id,
    string Name,
    SweepPhase Phase,
    string Submission,
    DateTimeOffset SubmittedAt,
    int Priority
)
{
    /// <summary>A label, and no login. Null if its submitter did not say.</summary>
    public string? Owner { get; init; }

    /// <summary>When its time limit cancels it, if it has one.</summary>
    public DateTimeOffset? StopsAt { get; init; }

    public DateTimeOffset? EndedAt { get; init; }

    /// <summary>Whether it goes on, or is expected to be submitted again, so that its checkpoints must stay.</summary>
    [JsonIgnore]
    public bool IsUnfinished => Phase == SweepPhase.Running || IsOutOfTime;

    [JsonIgnore]
    public bool IsOutOfTime => Phase == SweepPhase.Cancelled && EndedAt >= StopsAt;

    /// <summary>
    /// With the two lists below, the status when it ended, so that <c>status</c> need not read its trials.
    /// </summary>
    public IReadOnlyDictionary<TrialState, int>? Counts { get; init; }

    public IReadOnlyList<TrialProblem> Problems { get; init; } = [];

    public IReadOnlyList<string> Skipped { get; init; } = [];

    public string? Notice { get; init; }

    public SweepRecord With(SweepStatus final) =>
        this with
        {
            Counts = final.Counts,
            Problems = final.Problems,
            Skipped = final.Skipped,
        };

    public SweepRecord Cancel(DateTimeOffset now) =>
        Phase == SweepPhase.Running ? this with { Phase = SweepPhase.Cancelled, EndedAt = now } : this;
}
