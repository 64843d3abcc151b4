using DeepTime.Engine;
using DeepTime.Engine.Models;
using DeepTime.Sweeps.Search;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>Has a sampler propose a cell's next round, and plans its trials. One thread at a time may use it.</summary>
public sealed class RoundPlanner
{
    private readonly SearchSpec _search;
    private readonly PointPlanner _points;
    private readonly HashSet<string> _models = [];
    private readonly List<SearchedCell> _cells;

    internal RoundPlanner(SweepFile file, Layouts layouts, PointPlanner points)
    {
        _search = file.Search.Spec!;
        _points = points;
        var keys = layouts.Tables[0].Keys;
        var cells =
            from block in file.Expansion.Blocks
            from values in block.Points()
            let point = points.Locate(block, new(values, file.Models))
            where point is not null
            group new Stem(block, values, file.Models) by point.Key(keys);
        _cells = [.. cells.Select(stems => new SearchedCell([.. stems], SpaceOf([.. stems])))];
    }

    /// <summary>The names of all models that a sample may have.</summary>
    internal IReadOnlySet<string> Models => _models;

    /// <exception cref="InputException">This process lacks a plug-in that the plan has.</exception>
    public static RoundPlanner For(SweepPlan plan)
    {
        if (EngineRevision.Missing(plan.Models.Revision, plan.Revision).FirstOrDefault() is { } model)
            throw new InputException(
                $"The silo that proposes this search's rounds does not have the model {model}. "
                    + "Give every silo its plug-in."
            );
        var file = new SweepFile(plan.Source, plan.Models);
        var layouts = new Layouts(file);
        return new(file, layouts, new(file, layouts, plan.Data, plan.MostBytes ?? long.MaxValue));
    }

    public SearchRound Plan(RoundRequest request)
    {
        var cell = _cells[request.Cell];
        int left = _search.Samples - request.Finished.Count;
        int wanted = Math.Min(_search.Round, left);
        var proposals = Samplers.All[_search.Sampler].Propose(cell.Space, request.Finished, wanted);
        bool isLast = wanted == left || proposals.Count < wanted || cell.Space.Ranges.Count == 0;
        return RoundOf(request.Cell, request.Number, proposals, isLast);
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
                var values = round.Samples.Select(sample => sample.Values);
                var again = RoundOf(round.Cell, round.Number, values, round.IsLast);
                if (!TrialsOf(again).SequenceEqual(TrialsOf(round)))
                    break;
                carried.Add(again);
            }
        }
        return carried;

        static IEnumerable<string?> TrialsOf(SearchRound round) =>
            round.Samples.SelectMany(sample => sample.Points).Select(point => point.Trial);
    }

    internal List<SearchRound> FirstRounds() =>
        [.. _cells.Select((_, cell) => Plan(new(cell, Number: 0, Finished: [])))];

    private SearchRound RoundOf(int cellNumber, int number, IEnumerable<IReadOnlyList<string>> proposals, bool isLast)
    {
        var cell = _cells[cellNumber];
        List<Sample> samples = [];
        List<PlannedTrial> trials = [];
        foreach (var values in proposals)
        {
            var planned = cell.Stems.Select(stem => Plan(stem, cell.Space, values)).OfType<PlannedPoint>().ToList();
            samples.Add(new(values, [.. planned.Select(one => one.Point).DistinctBy(point => point.Identity())]));
            trials.AddRange(planned.SelectMany(one => one.Trials));
        }
        return new(cellNumber, number, samples, [.. trials.DistinctBy(trial => trial.Id)], isLast);
    }

    /// <summary>A sample that cannot be run is skipped, and the search learns to keep away from it.</summary>
    private PlannedPoint? Plan(Stem stem, SearchSpace space, IReadOnlyList<string> values)
    {
        var given = stem.With(space.Ranges.Zip(values));
        if (_points.Locate(stem.Block, given) is not { } located)
            return null;
        try
        {
            return _points.Plan(located, stem.Block, given);
        }
        catch (InputException error)
        {
            return new(located with { SkipReason = error.Message }, []);
        }
    }

    /// <summary>The ranges whose settings apply somewhere in the cell, with any one of the choices.</summary>
    private SearchSpace SpaceOf(IReadOnlyList<Stem> stems)
    {
        var choices = _search.Ranges.SelectMany(range => range.Choices.Select(choice => new[] { (range, choice) }));
        HashSet<string> applying = [];
        foreach (var (stem, choice) in stems.SelectMany(_ => choices.Append([]), ValueTuple.Create))
        {
            var given = stem.With(choice);
            if (_points.Locate(stem.Block, given) is null)
                continue;
            _models.Add(given.Model.Name);
            applying.UnionWith(_search.Ranges.Select(range => range.Name).Where(given.Applies));
        }
        return new([.. _search.Ranges.Where(range => applying.Contains(range.Name))], _search.Seed);
    }

    /// <summary>One combination of the grid's values, with stand-ins for the searched ones.</summary>
    private sealed record Stem(Block Block, Dictionary<string, string> Values, ModelSet Models)
    {
        public PointValues With(IEnumerable<(SearchRange Range, string Value)> searched)
        {
            var values = new Dictionary<string, string>(Values);
            foreach (var (range, value) in searched)
                values[range.Name] = SweepKeys.Setting(range.Name, Models)!.Rule.Canonical(value) ?? value;
            return new(values, Models);
        }
    }

    private sealed record SearchedCell(IReadOnlyList<Stem> Stems, SearchSpace Space);
}
