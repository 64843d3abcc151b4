using DeepTime.Grains.Scaling;

namespace DeepTime.Coordinator.Services;

/// <summary>What the autoscaler, if there is one, last found: for planning, and for a sweep's status.</summary>
internal sealed class PoolNews
{
    public IReadOnlyList<Pool> Pools { get; set; } = [];

    /// <inheritdoc cref="ScalingDecision.Unplaceable"/>
    public IReadOnlyDictionary<string, int> Unplaceable { get; set; } = new Dictionary<string, int>();

    /// <summary>Why the pools cannot be scaled, if they cannot.</summary>
    public string? Problem { get; set; }

    /// <summary>The memory of each kind of silo that could come.</summary>
    public IEnumerable<long> Memories => Pools.Where(pool => pool.Most > 0).Select(pool => pool.Like.Memory);

    public IEnumerable<string> NoticesFor(string sweep)
    {
        if (Problem is { } problem)
            yield return problem;
        if (Unplaceable.ContainsKey(sweep))
            yield return "No pool grows for some of its trials, since none has their model, device and memory.";
        foreach (var pool in Pools.Where(pool => pool is { Ready: 0, Size: > 0 }))
            yield return $"The pool {pool.Name} has asked Kubernetes for silos, and none is ready.";
    }
}
