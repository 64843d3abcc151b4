using DeepTime.Engine.Training;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Syntax;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Grains.Coordination;

/// <summary>
/// Earlier releases stored only a trial's validation MSE. Where a sweep's objective is another error, the trial's model
/// is scored again, by a trial of its own, since a result is written only once. The sweep sees the two as one.
/// </summary>
internal sealed class LateScoring(Objective objective)
{
    private readonly Dictionary<string, (PlannedTrial Scorer, TrialResult Result)> _byTrial = [];
    private readonly Dictionary<string, string> _trialOfScorer = [];

    public IEnumerable<string> Scorers => _trialOfScorer.Keys;

    /// <summary>Returns whether the result lacks the objective, so that the trial has yet to be scored.</summary>
    public bool TryBegin(PlannedTrial trial, TrialResult? result)
    {
        bool canBeChosen = trial is { Members: null, Part: null };
        if (!canBeChosen || result?.Scores is not { } scores || objective.Of(scores) is not null)
            return false;
        var scorer = trial with
        {
            Id = PlannedTrial.IdOf($"scores of {trial.Id}"),
            Cost = Combination.CostOf([trial]),
            HasEpochs = false,
            Members = [trial],
            Parts = null,
        };
        _byTrial.TryAdd(trial.Id, (scorer, result));
        _trialOfScorer[scorer.Id] = trial.Id;
        return true;
    }

    /// <summary>The trial that a scorer stands for. Any other id is its own.</summary>
    public string TrialOf(string id) => _trialOfScorer.GetValueOrDefault(id, id);

    /// <summary>What has to run for a trial: its scorer, or else itself.</summary>
    public PlannedTrial WorkFor(PlannedTrial trial) => _byTrial.GetValueOrDefault(trial.Id).Scorer ?? trial;

    /// <summary>Adds a scorer's validation errors to its trial's result, and returns that.</summary>
    public TrialResult Complete(string trial, TrialResult scored)
    {
        var (scorer, result) = _byTrial[trial];
        var whole = result with { Scores = result.Scores! with { Validation = scored.Scores!.Validation } };
        _byTrial[trial] = (scorer, whole);
        return whole;
    }

    /// <summary>Null for a trial that needed no scorer.</summary>
    public Scores? ScoresOf(string trial) => _byTrial.GetValueOrDefault(trial).Result?.Scores;
}
