namespace DeepTime.Sweeps.Search;

/// <summary>Cuts a long ranking down to what can be modelled or drawn.</summary>
public static class Subsample
{
    /// <summary>The first third of the places go to the best. The others are spread evenly over the rest.</summary>
    public static List<T> Of<T>(IReadOnlyList<T> ranked, int most)
    {
        if (ranked.Count <= most)
            return [.. ranked];
        int best = most / 3;
        long rest = ranked.Count - best - 1;
        int others = most - best;
        var spread = Enumerable.Range(0, others).Select(index => ranked[best + (int)(index * rest / (others - 1))]);
        return [.. ranked.Take(best), .. spread];
    }
}
