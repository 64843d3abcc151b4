using System.Text.Json.Serialization;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Sweeps.Results;

/// <summary>Whether a sweep is still going on and, if it is not, how it ended.</summary>
public enum SweepPhase
{
    Running,
    Finished,
    Cancelled,

    /// <summary>Unfinished, with nothing running it. It is reported but never stored.</summary>
    Interrupted,
}

/// <summary>How a sweep stands at one moment: all that its pages and the terminal say of its progress.</summary>
/// <param name="Counts">Trials by state. It is empty while the sweep is being read from the store.</param>
public record SweepSnapshot(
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

    /// <summary>Null if it cannot be told.</summary>
    public double? SecondsLeft { get; init; }

    /// <summary>Whether a search may end well before that, on a plateau.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool MayEndSooner { get; init; }

    public DateTimeOffset? EndedAt { get; init; }
    public IReadOnlyList<RunningTrial> Running { get; init; } = [];
    public IReadOnlyList<WaitingTrials> Waiting { get; init; } = [];
    public IReadOnlyList<TrialProblem> Problems { get; init; } = [];
    public IReadOnlyList<string> Skipped { get; init; } = [];
    public IReadOnlyList<string> Notices { get; init; } = [];

    /// <summary>The name of the silo that holds the sweep's grain.</summary>
    public string? CoordinatorSilo { get; init; }

    public int this[TrialState state] => Counts.GetValueOrDefault(state);

    /// <summary>Such as "about 3 min left". Null unless trials are being run.</summary>
    public string? DescribeTimeLeft()
    {
        if (SecondsLeft is not { } left)
            return this[TrialState.Running] > 0 ? "time left unknown" : null;
        return $"{(MayEndSooner ? "at most " : "")}about {Units.Duration(Math.Max(1, Math.Round(left)))} left";
    }
}

/// <summary>A trial that holds a slot, and how far it has got.</summary>
/// <param name="Epoch">Epochs done.</param>
/// <param name="Problem">Why it is held up, if it is.</param>
public sealed record RunningTrial(
    string Id,
    string Label,
    string Silo,
    string Device,
    int Epoch,
    double? ValidationMse,
    double Seconds,
    [property: JsonPropertyName("trouble")] string? Problem
);

/// <summary>What has gone wrong with a trial, which may still be retried.</summary>
public sealed record TrialProblem(string Id, string Label, TrialState State, string Reason);

/// <summary>How many of a sweep's trials wait for the same reason.</summary>
public sealed record WaitingTrials(int Trials, string Reason);
