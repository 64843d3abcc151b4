using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>
/// The <c>center</c> setting. The level wᵀx of a lookback x is linear in it, so centring can be applied to windows, to
/// their second moments or to the forecast operator, with the same result.
/// </summary>
internal static class Level
{
    /// <summary>The level of each lookback along the last dimension, which is kept with size 1.</summary>
    public static Tensor Of(Tensor lookbacks, Centering center) =>
        center switch
        {
            Centering.Mean => lookbacks.mean([-1], keepdim: true),
            Centering.Last => lookbacks.narrow(-1, lookbacks.shape[^1] - 1, 1).clone(),
            _ => zeros_like(lookbacks.narrow(-1, 0, 1)),
        };

    /// <summary>
    /// For <c>normalize</c>: each lookback's SD along the last dimension, kept above 0 for a constant one.
    /// </summary>
    public static Tensor SpreadOf(Tensor lookbacks) =>
        (lookbacks.var(-1, unbiased: false, keepdim: true) + Numerics.TensorKernels.NormEpsilon).sqrt();

    /// <summary>w, as an [L, 1] float64 column.</summary>
    public static Tensor Weights(long lookback, Centering center, Device device)
    {
        var weights = full([lookback, 1], center == Centering.Mean ? 1.0 / lookback : 0, ScalarType.Float64, device);
        if (center == Centering.Last)
            weights[lookback - 1].fill_(1);
        return weights;
    }

    /// <summary>In place, S becomes (I − 1wᵀ) S (I − w1ᵀ): the moments of the centred windows.</summary>
    public static void RemoveFromMoments(Tensor moments, int lookback, Centering center)
    {
        if (center == Centering.None)
            return;
        using var scope = NewDisposeScope();
        var cross = Of(moments.narrow(1, 0, lookback), center); // S w: [N, 1]
        var square = Of(cross.t().narrow(1, 0, lookback), center); // wᵀ S w
        moments.sub_(cross).sub_(cross.t() - square);
    }
}
