using DeepTime.Engine;
using DeepTime.Sweeps.Search;

namespace DeepTime.Sweeps.Planning;

/// <summary>
/// The stems of one table cell that share their ranges, and so one search. It turns values into trials.
/// </summary>
internal sealed class SearchedCell
{
    private readonly IReadOnlyList<Stem> _stems;
    private readonly PointPlanner _points;

    /// <summary>A value for each range, also for those that do not apply here and are not searched.</summary>
    private readonly List<(SearchRange Range, string Value)> _standIns;

    public SearchedCell(IReadOnlyList<Stem> stems, int seed, PointPlanner points)
    {
        _stems = stems;
        _points = points;
        _standIns = StandInsOf(stems[0].Block, seed);

        // A range counts if its setting applies somewhere in the cell, with any one of the choices.
        var ranges = _standIns.ConvertAll(pair => pair.Range);
        var choices = ranges.SelectMany(range => range.Choices.Select(choice => new[] { (range, choice) }));
        HashSet<string> applying = [];
        foreach (var (stem, choice) in stems.SelectMany(_ => choices.Append([]), ValueTuple.Create))
        {
            var given = stem.With([.. _standIns, .. choice]);
            if (points.LocateStem(stem.Block, given) is null)
                continue;
            Models.Add(given.Model.Name);
            points.Warnings.Add(stem.Block, given["dataset"], given.Settings);
            applying.UnionWith(ranges.Select(range => range.Name).Where(given.Applies));
        }
        Space = new(ranges.FindAll(range => applying.Contains(range.Name)), seed) { Accepts = Accepts };
    }

    public SearchSpace Space { get; }

    /// <summary>The names of all models that a sample may have.</summary>
    public HashSet<string> Models { get; } = [];

    public IEnumerable<PointValues> StandIns => _stems.Select(stem => stem.With(_standIns));

    /// <summary>Random search's first draw.</summary>
    public static List<(SearchRange Range, string Value)> StandInsOf(Block block, int seed)
    {
        var space = new SearchSpace([.. block.Searched.Select(axis => axis.Range!)], seed);
        return [.. space.Ranges.Zip(RandomSampler.Draw(space, 0))];
    }

    /// <summary>A sample that cannot be run is skipped, and the search learns to keep away from it.</summary>
    /// <param name="isOwn">Whether the user gave it, who must then hear that it is not valid.</param>
    public List<PlannedPoint> Plan(IReadOnlyList<string> values, bool isOwn = false)
    {
        List<PlannedPoint> planned = [];
        foreach (var (block, given, located) in Locate(values))
        {
            try
            {
                planned.Add(_points.Plan(located, block, given));
                Models.Add(given.Model.Name);
            }
            catch (InputException error) when (!isOwn)
            {
                planned.Add(new(located with { SkipReason = error.Message }, []));
            }
        }
        return planned;
    }

    /// <summary>A sample with a value for each setting that it leaves out, as the cell's first point has it.</summary>
    public string[] Completed(IReadOnlyList<string> values)
    {
        if (!values.Contains(""))
            return [.. values];
        var first = PointsOf(_stems[0], values).First();
        return [.. Space.Ranges.Select(range => first[range.Name])];
    }

    /// <summary>One that is too large counts, so that the proposals do not depend on the silos at hand.</summary>
    private bool Accepts(string[] values) =>
        Locate(values).Any(point =>
        {
            try
            {
                return _points.Plan(point.Located, point.Block, point.Given).Trials.Count > 0;
            }
            catch (InputException error)
            {
                return error is TooLargeException;
            }
        });

    private IEnumerable<(Block Block, PointValues Given, GridPoint Located)> Locate(IReadOnlyList<string> values) =>
        from stem in _stems
        from given in PointsOf(stem, values)
        let located = _points.Locate(stem.Block, given)
        where located is not null
        select (stem.Block, given, located);

    private IEnumerable<PointValues> PointsOf(Stem stem, IReadOnlyList<string> values)
    {
        var idle = _standIns.Where(pair => !Space.Ranges.Contains(pair.Range));
        return stem.WithPartial([.. idle, .. Space.Ranges.Zip(values)]);
    }
}
