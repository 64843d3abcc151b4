using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Syntax;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Sweeps.Results;

/// <summary>A mean over seeds or folds, and their sample standard deviation if there are several.</summary>
public sealed record Estimate(double Mean, double? Sd = null)
{
    public static Estimate? Of(IReadOnlyList<double> values)
    {
        if (values.Count == 0)
            return null;
        double mean = values.Average();
        return new(
            mean,
            values.Count > 1
                ? Math.Sqrt(values.Sum(value => (value - mean) * (value - mean)) / (values.Count - 1))
                : null
        );
    }

    /// <summary>The mean and the SD of the folds' means; null unless all have one. A lone fold keeps its own.</summary>
    public static Estimate? OverFolds(IReadOnlyList<Estimate?> folds)
    {
        if (folds.Count == 1)
            return folds[0];
        return folds.Contains(null) ? null : Of([.. folds.Select(fold => fold!.Mean)]);
    }

    /// <summary>
    /// Whether the means differ by less than the SD of the difference between one seed of each. Without any SD, the
    /// noise is unknown.
    /// </summary>
    public bool IsWithinNoiseOf(Estimate other) => Math.Abs(Mean - other.Mean) < double.Hypot(Sd ?? 0, other.Sd ?? 0);
}

/// <summary>
/// A table cell: the candidate that validation chose, its errors, and what a reader must know about them.
/// </summary>
public sealed class CellResult
{
    /// <summary>The engine keeps the ridge penalty at or above this. The first releases did not.</summary>
    private const double SoundPenalty = 1e-7;

    /// <summary>Settings that make a run smaller than the paper's when they are below their default.</summary>
    private static readonly string[] Sizes =
    [
        "fourier_features",
        "layers",
        "layer_size",
        "epochs",
        "patience",
        "batch_size",
        "train_fraction",
    ];

    private readonly SweepResults _results;
    private readonly Cell _cell;
    private readonly Candidate? _runnerUp;

    public CellResult(SweepResults results, Cell cell)
    {
        _results = results;
        _cell = cell;
        var leaders = Cell.Ranked(cell.Candidates, ValidationOf).Take(2).ToList();
        Chosen = leaders.FirstOrDefault();
        _runnerUp = leaders.ElementAtOrDefault(1);
        Seeds = [.. (Chosen?.Trials ?? []).Select(id => results.Trials[id]).Where(trial => trial.Scores is not null)];
    }

    /// <summary>A point of the chosen candidate, or any point if there is none.</summary>
    public GridPoint Point => Chosen?.Point ?? _cell.Points[0];

    public Candidate? Chosen { get; }

    /// <summary>The chosen candidate's trials that succeeded.</summary>
    public IReadOnlyList<TrialReport> Seeds { get; }

    /// <summary>The objective over those; null if nothing was chosen.</summary>
    public Estimate? Loss => Estimate.Of([.. Seeds.Select(seed => ValidationOf(seed.Trial.Id)).OfType<double>()]);

    /// <summary>The one of those with the lowest objective.</summary>
    public TrialReport BestSeed => Seeds.MinBy(seed => ValidationOf(seed.Trial.Id))!;

    public bool IsWhole => Seeds.Count == Chosen?.Trials.Count;

    /// <summary>Whether other seeds might well have chosen the second candidate.</summary>
    public bool IsCloseChoice =>
        Estimate.Of([.. (_runnerUp?.Trials ?? []).Select(ValidationOf).OfType<double>()]) is { } second
        && Loss!.IsWithinNoiseOf(second);

    public TrialReport? Ensemble =>
        Chosen?.Ensemble(id => _results.Trials[id].Trial) is { } ensemble
            ? _results.Trials.GetValueOrDefault(ensemble.Id)
            : null;

    /// <summary>Why there are no errors, in a word.</summary>
    public string Absence
    {
        get
        {
            // Some candidate always passes a rung, so what became of that one is the reason.
            var states = States(_cell.Candidates).OrderBy(state => state == TrialState.Pruned);
            return _cell.Candidates.Count == 0 ? "skipped" : Units.Word(states.FirstOrDefault(TrialState.Succeeded));
        }
    }

    /// <summary>The cell with the lowest objective, whole ones first; null if none has a result.</summary>
    public static CellResult? Best(IEnumerable<CellResult> cells) =>
        cells.Where(cell => cell.Chosen is not null).MinBy(cell => (!cell.IsWhole, cell.Loss!.Mean));

    public static double? Metric(Scores scores, string metric) =>
        metric switch
        {
            "mse" => scores.TestMse,
            "mae" => scores.TestMae,
            "rmse" => Math.Sqrt(scores.TestMse),
            "mase" => scores.TestMase,
            "smape" => scores.TestSmape,
            "val_mae" => scores.Validation?.Mae,
            "val_rmse" => Math.Sqrt(scores.ValidationMse),
            "val_mase" => scores.Validation?.Mase,
            "val_smape" => scores.Validation?.Smape,
            _ => scores.ValidationMse,
        };

    public Estimate? Metric(string metric) =>
        Estimate.Of([.. Seeds.Select(trial => Metric(trial.Scores!, metric)).OfType<double>()]);

    /// <summary>Everything that makes this cell less than a full run.</summary>
    /// <param name="visible">Axes whose values the table already shows.</param>
    public IEnumerable<string> Caveats(IReadOnlyList<string> visible)
    {
        if (Chosen is null)
            yield break;
        if (!IsWhole)
            yield return $"Only {Seeds.Count} of {Chosen.Trials.Count} seeds; the rest {Describe(States([Chosen]))}.";
        var rivals = _cell.Candidates.Where(candidate => candidate != Chosen);
        var others = States(rivals).Where(state => state != TrialState.Pruned).ToList();
        if (others.Count > 0)
            yield return $"Chosen while trials of other candidates {Describe(others)}.";
        if (_cell.Points.Any(point => point.Trial is null))
            yield return _results.Plan.Search is null
                ? "The series is too short for some candidates, which were skipped."
                : "Some candidates could not be run, and were skipped.";
        if (Chosen.Trials.Any(id => _results.Trials[id].Epochs.Any(epoch => epoch.Penalty < SoundPenalty)))
            yield return "Stored by an earlier release, whose ridge solve broke at so small a penalty. Train it again.";
        if (IsCloseChoice)
            yield return "On validation, the chosen settings are within the seeds' noise of the runner-up.";

        var settings = ModelSet.BuiltIn.ParseSettings(Seeds[0].Trial.Settings);
        var given = CanonicalSettings
            .Pairs(Seeds[0].Trial.Settings)
            .Where(pair => !visible.Contains(pair.Key))
            .ToDictionary();

        // A plug-in's model has no paper, and its table must be the same with and without the plug-in.
        bool isBenchmark = _results.Plan.DataOf(Point).Origin == DataOrigin.Benchmark;
        var recipe = isBenchmark ? ModelSet.BuiltIn.Find(settings.Model) : null;
        string[] reduced = [.. Sizes.Where(IsReduced).Select(name => $"{name} {given[name]}")];
        if (reduced.Length > 0)
            yield return $"Smaller than the paper's recipe: {string.Join(", ", reduced)}.";
        if (given.TryGetValue("eval_stride", out string? stride))
            yield return $"Scored on one window in {stride}.";

        bool IsReduced(string name) =>
            given.TryGetValue(name, out string? value)
            && recipe?.Find(name)?.Default is { } usual
            && ValueRule.ParseNumber(value) < ValueRule.ParseNumber(usual);
    }

    private static string Describe(IEnumerable<TrialState> states) =>
        string.Join(" or ", states.Select(Predicate).Distinct());

    /// <summary>Completes "the trials ...".</summary>
    private static string Predicate(TrialState state) =>
        state switch
        {
            TrialState.Pending or TrialState.Running => "are unfinished",
            TrialState.Cancelled or TrialState.Pruned => $"were {state.ToString().ToLowerInvariant()}",
            _ => state.ToString().ToLowerInvariant(),
        };

    private double? ValidationOf(string trial) =>
        _results.Trials[trial].Scores is { } scores ? _results.Plan.Objective.Of(scores) : null;

    private IEnumerable<TrialState> States(IEnumerable<Candidate> candidates) =>
        candidates
            .SelectMany(candidate => candidate.Trials)
            .Select(id => _results.Trials[id].State)
            .Where(state => state != TrialState.Succeeded)
            .Distinct()
            .Order();
}
