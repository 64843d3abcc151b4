using DeepTime.Sweeps.Planning;

namespace DeepTime.Sweeps.Tracking;

/// <summary>The stages of a <see cref="Selection"/>, in their order.</summary>
internal enum Stage
{
    /// <summary>The candidates train up to a rung, and the worse ones are pruned. This repeats for each rung.</summary>
    Rungs,

    /// <summary>The candidates that are left train to their ends.</summary>
    FullRuns,

    /// <summary>The winner's seeds, or a row's winners, are scored together.</summary>
    Ensemble,
}

/// <summary>One table cell's way from its candidates to its result.</summary>
/// <param name="rungs">The epochs at which to prune; none for a cell that runs in full.</param>
internal sealed class Selection(IEnumerable<Candidate> candidates, IEnumerable<int> rungs)
{
    private readonly Queue<int> _rungs = new(rungs);
    private bool _hasRunInFull;

    /// <summary>The candidates that have not been pruned.</summary>
    public List<Candidate> Remaining { get; } = [.. candidates];

    /// <summary>The others, each with the rung at which it stopped.</summary>
    public Dictionary<Candidate, int> Pruned { get; } = [];

    /// <summary>The search that it is a round of, if any.</summary>
    public CellSearch? Search { get; init; }

    /// <summary>Whether its candidates pass every rung, and only set the mark for later rounds.</summary>
    public bool KeepsAll { get; init; }

    public bool WantsEnsemble { get; init; }

    /// <summary>
    /// For a selection that has no candidates of its own: the table whose row it combines, and that row's selections.
    /// </summary>
    public (TableSpec Table, List<Selection> Cells)? Combines { get; init; }

    /// <summary>The selection that combines this one's row, if any does.</summary>
    public Selection? Row { get; set; }

    /// <summary>Whether it asks for its candidates' trials. A further table's cell only waits for them.</summary>
    public bool RequestsTrials { get; init; } = true;

    /// <summary>The trials of this stage that are not settled yet or, for a row, its cells.</summary>
    public int Awaited { get; set; }

    public Stage Stage
    {
        get
        {
            if (_rungs.Count > 0)
                return Stage.Rungs;
            return _hasRunInFull ? Stage.Ensemble : Stage.FullRuns;
        }
    }

    /// <summary>The epoch that this stage's trials must reach.</summary>
    public int Epoch => _rungs.TryPeek(out int rung) ? rung : int.MaxValue;

    public void Prune(IEnumerable<Candidate> candidates, int epoch)
    {
        foreach (var candidate in candidates)
            Pruned[candidate] = epoch;
        Remaining.RemoveAll(Pruned.ContainsKey);
    }

    public void SkipRungs() => _rungs.Clear();

    /// <summary>Goes on to the next rung or, after the last, to the next stage.</summary>
    public void Advance()
    {
        if (!_rungs.TryDequeue(out _))
            _hasRunInFull = true;
    }
}
