using DeepTime.Engine.Numerics;
using DeepTime.Engine.Protocols.SharedClock;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.TimeIndex;

/// <summary>
/// The paper's inner loop, W = (ZᵀZ + λI)⁻¹ Zᵀ Y, in plain differentiable tensor operations. With fewer rows than
/// features it takes the Woodbury form, W = Zᵀ (ZZᵀ + λI)⁻¹ Y.
/// </summary>
internal static class RidgeRegressor
{
    public static bool UsesWoodbury(long lookback, long features) => lookback < features;

    /// <summary>Appends the column of ones, which the penalty covers too.</summary>
    public static Tensor WithBias(Tensor z) => cat([z, ones_like(z.narrow(-1, 0, 1))], -1);

    /// <summary>
    /// Appends covariates to the basis. Scaling a column by √(λ / λ_c) gives it the penalty λ_c in place of λ.
    /// </summary>
    public static Tensor Widened(Tensor z, Tensor covariates, Tensor penalty, Tensor covariatePenalties) =>
        cat([z, covariates * (penalty / covariatePenalties).sqrt()], -1);

    /// <summary>Z [..., L, D] and Y [..., L, C] to W [..., D, C].</summary>
    public static Tensor Fit(Tensor z, Tensor y, Tensor penalty)
    {
        if (z.dtype != ScalarType.Float64 && RidgePenalty.NeedsFloat64(penalty))
            return Fit(z.Wide(), y.Wide(), penalty.Wide()).to_type(y.dtype);
        if (UsesWoodbury(lookback: z.shape[^2], features: z.shape[^1] - 1))
            return z.mT.Times(Solve(z.mT, y, penalty));
        return Solve(z, z.mT.Times(y), penalty);
    }

    /// <summary>P = Z_h (Z_lᵀZ_l + λI)⁻¹ Z_lᵀ, for a basis Z [N, D] that all windows share.</summary>
    public static ForecastOperator Operator(Tensor z, int lookback, Tensor penalty)
    {
        Tensor past = z.narrow(0, 0, lookback);
        Tensor future = z.narrow(0, lookback, z.shape[0] - lookback);
        if (UsesWoodbury(lookback, z.shape[1] - 1))
        {
            var whole = Solve(past.t(), past.mm(future.t()), penalty).t(); // [H, L]
            return new(whole);
        }
        var left = Solve(past, future.t(), penalty).t(); // [H, D]
        return new(left, Right: past);
    }

    /// <summary>(XᵀX + λI)⁻¹ B. Where float32 rounding leaves no factor, it is done again in float64.</summary>
    private static Tensor Solve(Tensor x, Tensor b, Tensor penalty)
    {
        if (x.dtype == ScalarType.Float64)
            return Cholesky.Solve(PenalisedGram(x, penalty), b);
        if (Cholesky.Factor(PenalisedGram(x, penalty)) is { } lower)
            return b.cholesky_solve(lower);
        return Solve(x.Wide(), b.Wide(), penalty.Wide()).to_type(b.dtype);
    }

    private static Tensor PenalisedGram(Tensor x, Tensor penalty) =>
        x.mT.Times(x) + penalty * eye(x.shape[^1], dtype: x.dtype, device: x.device);
}
