namespace DeepTime.Engine.Costs;

/// <summary>
/// The seconds that one core of the reference machine (see docs/performance.md) takes for each kind of work. They are
/// fitted to the epochs that the <c>grid</c> benchmark measures. No result depends on them.
/// </summary>
internal static class Machine
{
    public static Rates Rates { get; } =
        new(Products: 155e9, CachedSums: 48e9, Float32: 60e9, Float64: 30e9, Elementwise: 4e9, CallSeconds: 4e-6);

    public static double Products(double operations) => operations / Rates.Products;

    public static double Float32(double operations) => operations / Rates.Float32;

    public static double Float64(double operations) => operations / Rates.Float64;

    /// <summary>Float64 arithmetic in a plain loop, in which each step needs the one before.</summary>
    public static double Scalar(double operations) => operations / 2e9;

    public static double Elementwise(double elements) => elements / Rates.Elementwise;

    public static double Calls(double calls) => calls * Rates.CallSeconds;
}

/// <summary>The work that one core does in a second.</summary>
/// <param name="Products">Operations of the engine's own float32 matrix products.</param>
/// <param name="CachedSums">Additions within the second-level cache.</param>
/// <param name="Float32">Operations of libtorch's float32 matrix products.</param>
/// <param name="Float64">Operations of float64 matrix products and solves.</param>
/// <param name="Elementwise">Elements of a single pass over memory.</param>
/// <param name="CallSeconds">The fixed price of a call into libtorch.</param>
internal sealed record Rates(
    double Products,
    double CachedSums,
    double Float32,
    double Float64,
    double Elementwise,
    double CallSeconds
);
