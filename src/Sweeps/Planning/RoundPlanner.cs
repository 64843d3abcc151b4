using System.Text.Json;
using DeepTime.Engine;
using DeepTime.Engine.Models;
using DeepTime.Sweeps.Search;

namespace DeepTime.Sweeps.Planning;

/// <summary>Has a sampler propose a cell's next round, and plans its trials. One thread at a time may use it.</summary>
public sealed class RoundPlanner
{
    private readonly SearchSpec _search;
    private readonly PointPlanner _points;
    private readonly ModelSet _models;
    private readonly List<SearchedCell> _cells;

    internal RoundPlanner(SweepFile file, SearchSpec search, Layouts layouts, PointPlanner points)
    {
        _search = search;
        _points = points;
        _models = file.Models;

        // Each fold searches for itself, and so does each entry that has ranges of its own.
        var keys = layouts.Tables[0].Keys;
        var cells =
            from block in file.Expansion.Blocks
            let standIns = SearchedCell.StandInsOf(block, search.Seed)
            let ranges = JsonSerializer.Serialize(block.Searched.Select(axis => axis.Range))
            from stem in Stem.Of(block, file.Models)
            let point = points.LocateStem(block, stem.With(standIns))
            where point is not null
            group stem by (point.Key(keys), point.Data.Fold, ranges);
        _cells = [.. cells.Select(stems => new SearchedCell([.. stems], search.Seed, points))];
    }

    /// <summary>The names of all models that a sample may have.</summary>
    internal IReadOnlySet<string> Models => _cells.SelectMany(cell => cell.Models).ToHashSet();

    /// <exception cref="InputException">This process lacks a plug-in that the plan has.</exception>
    public static RoundPlanner For(SweepPlan plan)
    {
        if (EngineRevision.Missing(plan.Models.Revision, plan.Revision).FirstOrDefault() is { } model)
            throw new InputException(
                $"This search's rounds need a silo with all of its models, and none has {model} with the others. "
                    + "Start one with --plugin."
            );
        var file = new SweepFile(plan.Source, plan.Models);
        var layouts = new Layouts(file);
        return new(file, plan.Search!, layouts, new(file, layouts, plan.Data, plan.MostBytes ?? long.MaxValue));
    }

    public SearchRound Plan(RoundRequest request)
    {
        var cell = _cells[request.Cell];
        int left = _search.Samples - request.Finished.Count;
        int size = _search.WaitsForResults ? _search.Round : _search.Samples;

        // A plateau may cut a round short. If a new best then turns up, the rest of that same round follows, so that a
        // plateau changes where a search ends and not what it proposes.
        int taken = (request.Finished.Count - request.Given) % size;
        int untilPlateau = _search.Plateau - request.SinceBest ?? int.MaxValue;
        int wanted = Math.Min(Math.Min(size - taken, left), untilPlateau);
        if (wanted <= 0)
            return RoundOf(request.Cell, request.Number, [], isLast: true);

        var known = request.Finished.SkipLast(taken).Select(one => one with { Values = cell.Completed(one.Values) });
        var proposals = _search.Proposer.Propose(cell.Space, [.. known], taken + wanted).Skip(taken).ToList();
        bool isLast = wanted == left || proposals.Count < wanted || cell.Space.Ranges.Count == 0;

        // Where nothing can be run, one sample is there to say why.
        if (proposals.Count == 0 && request.Finished.Count == 0)
            proposals.Add(RandomSampler.Draw(cell.Space, 0));
        return RoundOf(request.Cell, request.Number, proposals.Select(values => new Proposal(values)), isLast);
    }

    /// <summary>
    /// Plans the later rounds of an earlier submission again, from their samples' values alone. A cell keeps them up to
    /// the first whose trials have changed, since the rounds after that one were proposed from other results.
    /// </summary>
    public List<SearchRound> Carry(IEnumerable<SearchRound> earlier)
    {
        List<SearchRound> carried = [];
        foreach (var cell in earlier.Where(round => round.Number > 0).GroupBy(round => round.Cell))
        {
            foreach (var round in cell.OrderBy(round => round.Number))
            {
                var proposals = round.Samples.Select(sample => new Proposal(sample.Values));
                var again = RoundOf(round.Cell, round.Number, proposals, round.IsLast);
                if (!TrialsOf(again.Samples).SequenceEqual(TrialsOf(round.Samples)))
                    break;
                carried.Add(again);
            }
        }
        return carried;
    }

    /// <summary>Gives each cell's samples that these trials belong to, by its number.</summary>
    internal Func<int, IEnumerable<IReadOnlyList<string>>> FindSamples(IReadOnlyList<StoredTrial> finished)
    {
        var stored = new StoredSamples(finished, _models);
        int budget = _search.Samples - (_search.Start?.Count ?? 0);
        return number => stored.Of(_cells[number], _cells[number].StandIns.Select(_points.DataIdOf).Distinct(), budget);
    }

    /// <param name="reused">A cell's samples from the store, by its number.</param>
    internal List<SearchRound> FirstRounds(Func<int, IEnumerable<IReadOnlyList<string>>> reused) =>
        [.. _cells.Select((_, cell) => GivenRound(cell, reused(cell)) ?? Plan(new(cell, Number: 0, Finished: [])))];

    private static IEnumerable<string?> TrialsOf(IEnumerable<Sample> samples) =>
        samples.SelectMany(sample => sample.Points).Select(point => point.Trial);

    /// <summary>The samples of <c>start</c> and <c>reuse</c>; null if the cell has none.</summary>
    private SearchRound? GivenRound(int cell, IEnumerable<IReadOnlyList<string>> reused)
    {
        var ranges = _cells[cell].Space.Ranges;
        IEnumerable<Proposal> proposals =
        [
            .. (_search.Start ?? []).Select(start => new Proposal(ValuesOf(start), IsOwn: true)),
            .. reused.Select(values => new Proposal(values, IsReused: true)),
        ];
        var round = RoundOf(cell, number: 0, proposals, isLast: false);

        // Two starts may differ only in what this cell does not search, and the store may have a start's trials.
        var samples = round
            .Samples.Where(sample => sample.Points.Count > 0)
            .DistinctBy(sample => string.Join(' ', TrialsOf([sample])))
            .ToList();
        bool isLast = samples.Count >= _search.Samples || ranges.Count == 0;
        return samples.Count == 0 ? null : round with { Samples = samples, IsLast = isLast, IsGiven = true };

        string[] ValuesOf(IReadOnlyDictionary<string, string> start) =>
            [.. ranges.Select(range => start.GetValueOrDefault(range.Name, ""))];
    }

    private SearchRound RoundOf(int cell, int number, IEnumerable<Proposal> proposals, bool isLast)
    {
        List<Sample> samples = [];
        List<PlannedTrial> trials = [];
        foreach (var (values, isOwn, isReused) in proposals)
        {
            var planned = _cells[cell].Plan(values, isOwn);
            var points = planned.Select(one => one.Point).DistinctBy(point => point.Identity());
            samples.Add(new(values, [.. points]) { IsReused = isReused });
            trials.AddRange(planned.SelectMany(one => one.Trials));
        }
        return new(cell, number, samples, [.. trials.DistinctBy(trial => trial.Id)], isLast);
    }

    /// <param name="IsOwn">Whether it is a sample of <c>start</c>.</param>
    private sealed record Proposal(IReadOnlyList<string> Values, bool IsOwn = false, bool IsReused = false);
}
