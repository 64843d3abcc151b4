using DeepTime.Engine.Training;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Tracking;

/// <summary>
/// Only <see cref="Succeeded"/> and <see cref="Diverged"/> are results. The rest hold within one sweep.
/// </summary>
public enum TrialState
{
    Pending,
    Running,
    Succeeded,
    Skipped,
    Pruned,
    Diverged,
    Failed,
    Cancelled,
}

/// <summary>
/// All that a sweep's decisions may know of a trial. It has no test score, so test data cannot choose.
/// </summary>
/// <param name="Curve">Each finished epoch's objective.</param>
/// <param name="ValidationMse">The best, once the trial has succeeded.</param>
/// <param name="Reason">Why it diverged or failed.</param>
public sealed record TrialFacts(
    TrialState State,
    IReadOnlyList<double> Curve,
    double? ValidationMse = null,
    string? Reason = null
)
{
    public static TrialFacts Unstarted { get; } = new(TrialState.Pending, []);

    /// <summary>The objective, once the trial has succeeded.</summary>
    public double? Loss { get; init; } = ValidationMse;

    public bool HasEnded => State is TrialState.Succeeded or TrialState.Diverged or TrialState.Failed;

    /// <param name="epochs">Those of its last checkpoint, if it has no result.</param>
    public static TrialFacts Of(TrialResult? result, IReadOnlyList<EpochRecord> epochs, Objective objective = default)
    {
        var state = result switch
        {
            null => TrialState.Pending,
            { Scores: null } => TrialState.Diverged,
            _ => TrialState.Succeeded,
        };
        var losses = (result?.Epochs ?? epochs).Select(epoch => objective.Of(epoch));
        return new(state, [.. losses], result?.Scores?.ValidationMse, result?.Divergence)
        {
            Loss = result?.Scores is { } scores ? objective.Of(scores) : null,
        };
    }

    public bool HasReached(int epoch) => HasEnded || Curve.Count >= epoch;

    /// <summary>
    /// The best objective within the first epochs, whatever happened later. Null if it broke down before.
    /// </summary>
    public double? LossAt(int epoch) => Curve.Count >= epoch ? Curve.Take(epoch).Min() : Loss;
}
