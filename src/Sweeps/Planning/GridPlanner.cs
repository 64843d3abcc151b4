using DeepTime.Engine;
using DeepTime.Sweeps.Search;

namespace DeepTime.Sweeps.Planning;

/// <summary>Plans a sweep whose points are all known ahead: its grid, with random draws for its ranges.</summary>
internal sealed class GridPlanner(SweepFile file, PointPlanner planner)
{
    /// <summary>The names of the models that have been given a trial.</summary>
    public HashSet<string> Models { get; } = [];

    public (List<GridPoint> Points, List<PlannedTrial> Trials) Plan()
    {
        var planned = file.Expansion.Blocks.SelectMany(PointsOf).OfType<PlannedPoint>().ToList();
        return (
            [.. planned.Select(one => one.Point).DistinctBy(point => point.Identity())],
            [.. planned.SelectMany(one => one.Trials).DistinctBy(trial => trial.Id)]
        );
    }

    private IEnumerable<PlannedPoint?> PointsOf(Block block)
    {
        if (block.Ranges.IsEmpty)
            return Stem.Of(block, file.Models).Select(stem => Plan(block, stem.With([])));
        var search = file.Search.Spec!;
        var space = new SearchSpace([.. block.Searched.Select(axis => axis.Range!)], search.Seed);
        var indices = Enumerable.Range(0, search.Samples);
        return indices.SelectMany(index => Stem.Of(block, file.Models).Select(stem => Draw(stem, space, index)));
    }

    /// <summary>Null if the sweep leaves it out.</summary>
    private PlannedPoint? Plan(Block block, PointValues given)
    {
        if (planner.Locate(block, given) is not { } located)
            return null;
        var planned = planner.Plan(located, block, given);
        if (planned.Trials.Count > 0)
            Models.Add(given.Model.Name);
        return planned;
    }

    /// <summary>
    /// Draws again while the values do not go together or are excluded. One that is too large is skipped instead, so
    /// that the samples do not depend on the silos at hand.
    /// </summary>
    private PlannedPoint? Draw(Stem stem, SearchSpace space, int index)
    {
        InputException? firstError = null;
        foreach (string[] draw in RandomSampler.Draws(space, index))
        {
            var given = stem.With(space.Ranges.Zip(draw));
            try
            {
                var planned = Plan(stem.Block, given);
                if (planned is not null || !planner.ExcludesDraw(stem.Block, given))
                    return planned;
            }
            catch (TooLargeException error)
            {
                return new(planner.Locate(stem.Block, given)! with { SkipReason = error.Message }, []);
            }
            catch (InputException error)
            {
                firstError ??= error;
            }
        }
        return firstError is null
            ? null
            : throw new InputException(
                $"{firstError.Message} None of {RandomSampler.MostDraws:N0} draws from the ranges could be run."
            );
    }
}
