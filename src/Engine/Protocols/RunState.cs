using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Training;

namespace DeepTime.Engine.Protocols;

/// <summary>
/// A trial's position. With the weights, Adam's moments and the best weights, it is a whole checkpoint.
/// </summary>
internal sealed record RunState
{
    public IReadOnlyList<EpochRecord> Epochs { get; init; } = [];
    public long Steps { get; init; }
    public int StepsInEpoch { get; init; }
    public double LossSum { get; init; }
    public double StepSeconds { get; init; }
    public double? BestValidation { get; init; }

    /// <summary>The other errors of the best weights, if validating has given them.</summary>
    public ValidationErrors? BestErrors { get; init; }

    public int EpochsSinceBest { get; init; }

    /// <summary>The validation or test pass under way, if any.</summary>
    public ErrorTotals? Scoring { get; init; }

    /// <summary>On a panel: the series whose final forecasts are made.</summary>
    public int SeriesDone { get; init; }

    /// <summary>Whether its counts agree with each other and with the trial, as a stored one's may not.</summary>
    public bool IsPossible(int stepsPerEpoch, int channels) =>
        Epochs.All(epoch => epoch is not null)
        && (Epochs.Count == 0 || BestValidation is not null)
        && EpochsSinceBest >= 0
        && EpochsSinceBest <= Epochs.Count
        && StepsInEpoch >= 0
        && Steps == (long)Epochs.Count * stepsPerEpoch + StepsInEpoch
        && SeriesDone >= 0
        && SeriesDone <= channels
        && (Scoring is null || IsWhole(Scoring, channels));

    private static bool IsWhole(ErrorTotals totals, int channels) =>
        totals.Windows >= 0
        && totals.Absolute?.Length == channels
        && totals.Counts?.Length == channels
        && totals.Counts.All(count => count >= 0);
}
