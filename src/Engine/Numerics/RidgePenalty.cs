using static TorchSharp.torch;

namespace DeepTime.Engine.Numerics;

/// <summary>
/// The ridge regressor's penalty, softplus(λ). A long training can drive it toward 0, where it no longer outweighs the
/// rounding in a basis whose columns depend on each other.
/// </summary>
internal static class RidgePenalty
{
    /// <summary>It stays at or above this, which float64 can still solve with.</summary>
    public const double Floor = 1e-7;

    /// <summary>Below this, all of the solve is in float64. Above it, float32 keeps its speed.</summary>
    public const double NearZero = 1e-5;

    public static Tensor Of(Tensor lambda) => nn.functional.softplus(lambda).clamp_min(Floor);

    /// <summary>A GPU would stall to tell whether the penalty is near 0, so there it always does.</summary>
    public static bool NeedsFloat64(Tensor penalty) => penalty.IsOnGpu() || penalty.Number() < NearZero;
}
