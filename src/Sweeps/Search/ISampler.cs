namespace DeepTime.Sweeps.Search;

/// <summary>What a sampler chooses from.</summary>
public sealed record SearchSpace(IReadOnlyList<SearchRange> Ranges, int Seed)
{
    /// <summary>Whether a sample's settings go together, and suit the data. Asking takes up to a millisecond.</summary>
    public Func<string[], bool> Accepts { get; init; } = _ => true;
}

/// <summary>A finished sample.</summary>
/// <param name="Values">One for each range of the space.</param>
/// <param name="Loss">
/// The mean of the objective over its seeds, at the rung where it was pruned if it was. Null if a seed diverged or
/// failed, or if it could not be run.
/// </param>
public sealed record Observation(IReadOnlyList<string> Values, double? Loss);

/// <summary>
/// A way to search. It is a pure function, so a search depends neither on timing nor on the number of slots. Asking for
/// more samples must give the same first ones, so that a larger search goes on from a smaller one's trials.
/// </summary>
public interface ISampler
{
    /// <summary>Whether it looks at the results. If not, all of its samples are planned at once.</summary>
    bool Learns { get; }

    /// <summary>The next round's samples, each with a value for each range.</summary>
    /// <param name="finished">The samples of all earlier rounds, in their order.</param>
    /// <returns>Fewer than were asked for only if the space has no more.</returns>
    IReadOnlyList<string[]> Propose(SearchSpace space, IReadOnlyList<Observation> finished, int count);
}

/// <summary>The samplers, by the names that a sweep file gives them.</summary>
public static class Samplers
{
    /// <summary>
    /// Each one's revisions, from the first. A sweep keeps the one that it began with, so a sampler whose proposals
    /// change is added at the end.
    /// </summary>
    public static IReadOnlyDictionary<string, IReadOnlyList<ISampler>> Revisions { get; } =
        new OrderedDictionary<string, IReadOnlyList<ISampler>>
        {
            ["random"] = [new RandomSampler()],
            ["bayes"] =
            [
                new BayesSampler(ModelAssumptions.Neutral, drawsAgain: false),
                new BayesSampler(ModelAssumptions.OfRealErrors, drawsAgain: true),
            ],
        };

    /// <summary>Each at its latest revision.</summary>
    public static IReadOnlyDictionary<string, ISampler> All { get; } =
        new OrderedDictionary<string, ISampler>(Revisions.Select(all => KeyValuePair.Create(all.Key, all.Value[^1])));
}
