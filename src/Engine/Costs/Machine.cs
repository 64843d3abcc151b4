namespace DeepTime.Engine.Costs;

/// <summary>
/// The seconds that one core of the reference machine (see docs/performance.md) takes for each kind of work. They are
/// constants, never timings, so that every machine picks the same path for the same shapes. A path decides a trial's
/// rounding, so fitting these again would change results.
/// </summary>
internal static class Machine
{
    /// <summary>Float32 matrix products in libtorch.</summary>
    public static double Float32(double operations) => operations / 60e9;

    /// <summary>Float64 matrix products and solves.</summary>
    public static double Float64(double operations) => operations / 30e9;

    /// <summary>Float64 arithmetic in a plain loop, in which each step needs the one before.</summary>
    public static double Scalar(double operations) => operations / 2e9;

    /// <summary>One pass over this many elements.</summary>
    public static double Elementwise(double elements) => elements / 4e9;

    /// <summary>The fixed price of calls into libtorch.</summary>
    public static double Calls(double calls) => calls * 4e-6;
}
