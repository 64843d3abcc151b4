using DeepTime.Grains.Slots;

namespace DeepTime.Grains.Scaling;

/// <summary>Silos of one kind, whose number can be changed.</summary>
/// <param name="Like">What each of its silos offers.</param>
/// <param name="Patience">For how long it keeps a silo after the work for that has run out.</param>
public sealed record Pool(string Name, SiloOffer Like, int Least, int Most, TimeSpan Patience)
{
    /// <summary>The silos that have been asked for, whether or not they have come.</summary>
    public int Size { get; init; }

    /// <summary>Those that pass their readiness probe. A pool that shrinks removes the others first.</summary>
    public int Ready { get; init; }

    /// <summary>Its silos are being replaced, so a smaller size would take from both the old and the new.</summary>
    public bool IsRolling { get; init; }

    /// <summary>As its last decision left it; null at first.</summary>
    public PoolHistory? History { get; init; }

    public bool HasGpus => Like.Slots.Any(slot => slot.IsGpu);
}

/// <summary>What to do about a pool now.</summary>
/// <param name="Retire">The addresses of idle silos that are to take no more work.</param>
/// <param name="Recall">Those of retired silos that are needed after all.</param>
public sealed record PoolDecision(
    int Size,
    IReadOnlyList<string> Retire,
    IReadOnlyList<string> Recall,
    PoolHistory History
);

/// <summary>What to do about each pool, in their order.</summary>
/// <param name="Unplaceable">By sweep, the waiting trials that no pool could take.</param>
public sealed record ScalingDecision(IReadOnlyList<PoolDecision> Pools, IReadOnlyDictionary<string, int> Unplaceable);
