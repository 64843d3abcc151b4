namespace DeepTime.Engine.Costs;

/// <summary>The rates of the engine's own loops on one core of <see cref="Machine"/>, in operations a second.</summary>
internal sealed record KernelRates(double ProductRate, double CachedSumRate)
{
    /// <summary>Fitted to the epochs that the <c>grid</c> benchmark measures.</summary>
    public static KernelRates Measured { get; } = new(ProductRate: 155e9, CachedSumRate: 48e9);

    /// <summary>
    /// The rates by which a trial's paths are chosen. The paths decide its rounding, so these stay as they are when a
    /// loop gets faster, and a trial keeps its result.
    /// </summary>
    public static KernelRates ForChoosing { get; } = new(ProductRate: 130e9, CachedSumRate: 18e9);

    /// <summary>The seconds of float32 matrix products.</summary>
    public double Products(double operations) => operations / ProductRate;

    /// <summary>The seconds of additions within the second-level cache.</summary>
    public double CachedSums(double elements) => elements / CachedSumRate;
}
