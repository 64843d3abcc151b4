namespace DeepTime.Grains.Scaling;

/// <summary>How many silos a pool had work for at some time.</summary>
public sealed record Need(TimeSpan At, int Silos);

/// <summary>What one decision about a pool leaves to the next.</summary>
/// <param name="Needs">Those within the pool's patience that no later one matches, so the first is the largest.</param>
/// <param name="Serving">The addresses of the silos that took work.</param>
public sealed record PoolHistory(IReadOnlyList<Need> Needs, IReadOnlySet<string> Serving)
{
    /// <summary>When a silo last joined or was recalled.</summary>
    public TimeSpan? NewcomerAt { get; init; }

    /// <summary>Since when it has had fewer silos than it asked for; null if it has them all.</summary>
    public TimeSpan? ShortSince { get; init; }

    /// <summary>The silos that are ready when a pool is first seen count as needed then.</summary>
    internal static PoolHistory Of(Pool pool, Need latest, HashSet<string> serving)
    {
        var earlier = pool.History ?? new([new(latest.At, pool.Ready)], new HashSet<string>());
        var larger = earlier.Needs.Where(need => need.Silos > latest.Silos && latest.At - need.At < pool.Patience);
        return new([.. larger, latest], serving)
        {
            NewcomerAt = serving.IsSubsetOf(earlier.Serving) ? earlier.NewcomerAt : latest.At,
            ShortSince = serving.Count < Math.Min(pool.Size, latest.Silos) ? earlier.ShortSince ?? latest.At : null,
        };
    }
}
