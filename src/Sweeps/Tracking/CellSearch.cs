using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Search;

namespace DeepTime.Sweeps.Tracking;

/// <summary>One cell's search. Each round is a selection, and the next is asked for when that has ended.</summary>
internal sealed class CellSearch(int cell, IReadOnlyList<string> selected, IReadOnlyList<int> rungs)
{
    /// <summary>The rounds that have not ended. After a restart there may be many.</summary>
    private readonly Queue<Round> _open = [];

    private readonly List<Observation> _finished = [];
    private readonly Dictionary<int, List<double>> _lossesAtRungs = rungs.ToDictionary(
        rung => rung,
        _ => new List<double>()
    );
    private int _rounds;
    private int _given;
    private bool _hasLastRound;
    private bool _isRunning;
    private bool _hasEnded;

    public bool NeedsRound => _open.Count == 0 && !_hasLastRound;

    public RoundRequest Request() => new(cell, _rounds, [.. _finished], _given);

    /// <summary>Those of the candidates that have reached this rung.</summary>
    public List<double> LossesAt(int rung) => _lossesAtRungs[rung];

    public Selection Enqueue(SearchRound round)
    {
        var candidates = round.Samples.Select(sample => Candidate.Among(sample.Points, selected)).ToList();
        var selection = new Selection(candidates.SelectMany(ofSample => ofSample), rungs)
        {
            Search = this,
            KeepsAll = round.IsGiven,
        };
        if (round.IsGiven)
            _given = round.Samples.Count;
        _open.Enqueue(new(round.Samples, candidates, selection));
        _rounds++;
        _hasLastRound = round.IsLast;
        return selection;
    }

    public Selection? TryStartRound()
    {
        if (_isRunning || !_open.TryPeek(out var next))
            return null;
        _isRunning = true;
        return next.Selection;
    }

    /// <summary>Where the grid has selected axes of its own, a sample is as good as its best candidate.</summary>
    public void EndRound(Func<string, TrialFacts> facts)
    {
        var round = _open.Dequeue();
        _isRunning = false;
        foreach (var (sample, candidates) in round.Samples.Zip(round.Candidates))
            _finished.Add(new(sample.Values, candidates.Min(LossOf)));

        double? LossOf(Candidate candidate)
        {
            bool isPruned = round.Selection.Pruned.TryGetValue(candidate, out int rung);
            var losses = candidate
                .Trials.Select(facts)
                .Select(trial => isPruned ? trial.LossAt(rung) : trial.Loss)
                .ToList();
            return losses.Contains(null) ? null : losses.Average();
        }
    }

    /// <summary>True once, when the last round has ended.</summary>
    public bool TryEnd()
    {
        if (_hasEnded || !_hasLastRound || _open.Count > 0)
            return false;
        _hasEnded = true;
        return true;
    }

    /// <param name="Candidates">Those of each sample.</param>
    private sealed record Round(IReadOnlyList<Sample> Samples, List<List<Candidate>> Candidates, Selection Selection);
}
