using System.Text.Json.Serialization;
using DeepTime.Engine.Training;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Sweeps.Results;

/// <summary>One attempt at a trial.</summary>
/// <param name="Ending">How it ended; null while it runs.</param>
/// <param name="Seconds">Its slot time, up to its last checkpoint if its silo was lost.</param>
public sealed record AttemptReport(
    int Number,
    string Silo,
    string Device,
    DateTimeOffset Started,
    double Seconds,
    long ResumedFromStep,
    string? Ending,
    string? Hardware
);

/// <summary>A trial as one sweep sees it.</summary>
/// <param name="Reason">Why it failed or diverged.</param>
/// <param name="Scores">Null unless it succeeded in this sweep.</param>
public sealed record TrialReport(
    PlannedTrial Trial,
    TrialState State,
    string? Reason,
    Scores? Scores,
    IReadOnlyList<EpochRecord> Epochs,
    long Steps,
    IReadOnlyList<AttemptReport> Attempts
)
{
    public double Seconds => Attempts.Sum(attempt => attempt.Seconds);

    /// <summary>Null unless a PyTorch model has been trained to its end.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public PythonVersions? Python { get; init; }
}

/// <summary>A line in a list of a sweep's trials.</summary>
/// <param name="Report">Null for a point that was skipped.</param>
public sealed record ListedTrial(string Label, TrialState State, string? Reason, TrialReport? Report)
{
    /// <summary>Null for a part, an ensemble or a combination.</summary>
    public GridPoint? Point { get; init; }
}

/// <summary>A sweep's plan and what has come of it so far. Every output follows from this.</summary>
public sealed record SweepResults(SweepPlan Plan, IReadOnlyDictionary<string, TrialReport> Trials)
{
    /// <summary>Whether options, missing data or unfinished trials may leave out what a whole run would give.</summary>
    public bool IsPart =>
        Plan.Source is not { Only: [], Set: [] }
        || Plan.Data.Any(data => data.Missing)
        || Trials.Values.Any(trial =>
            trial.State is TrialState.Pending or TrialState.Running or TrialState.Cancelled or TrialState.Failed
        );

    public List<CellResult> Cells(TableSpec table, IReadOnlyList<string>? keys = null) =>
        [.. Cell.Of(Plan, table, keys).Select(cell => new CellResult(this, cell))];

    /// <summary>
    /// Every trial and skipped point in the grid's order, then the parts, the ensembles and the combinations.
    /// </summary>
    public List<ListedTrial> Listed()
    {
        var labels = new TrialLabels(Plan);
        return
        [
            .. Plan.DistinctPoints().Select(point => OfPoint(point) with { Point = point }),
            .. Trials.Values.Where(trial => trial.Trial is { Members: not null } or { Part: not null }).Select(Listed),
        ];

        ListedTrial OfPoint(GridPoint point) =>
            point.Trial is null
                ? new(labels.Of(point), TrialState.Skipped, point.SkipReason, null)
                : Listed(Trials[point.Trial]);

        ListedTrial Listed(TrialReport trial) => new(labels.Of(trial.Trial), trial.State, trial.Reason, trial);
    }

    /// <summary>The trials that some table shows.</summary>
    public IEnumerable<string> Selected =>
        Plan.Tables.SelectMany(table => Cells(table)).SelectMany(cell => cell.Chosen?.Trials ?? []).Distinct();
}
