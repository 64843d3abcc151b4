using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.TimeIndex.Fast;

/// <summary>
/// The ridge regressor on the basis Z widened by each window's covariates C, with still only one solve for Z. Let M x
/// be what the fit to Z alone leaves of a lookback x, and P x its forecast. Eliminating Z's weights gives β = (C_lᵀ M
/// C_l + λ_c)⁻¹ C_lᵀ M y, and the forecast P y + (C_h − P C_l) β.
/// </summary>
internal static class CovariateRidge
{
    /// <param name="z">[L + H, D].</param>
    /// <param name="y">[windows, L, channels].</param>
    /// <param name="covariates">[windows, L + H, K].</param>
    /// <param name="covariatePenalties">[K].</param>
    /// <returns>[windows, H, channels].</returns>
    public static Tensor Forecast(Tensor z, Tensor y, Tensor covariates, Tensor penalty, Tensor covariatePenalties)
    {
        var windows = y.shape[0];
        var lookback = y.shape[1];
        var channels = y.shape[2];
        long count = covariates.shape[2];
        long horizon = z.shape[0] - lookback;
        var pastCovariates = covariates.narrow(1, 0, lookback);

        // Every channel and covariate of every window is one more right-hand side of the same solve.
        var both = cat([y, pastCovariates], 2); // [windows, L, channels + K]
        var weights = RidgeRegressor.Fit(z.narrow(0, 0, lookback), both.transpose(0, 1).reshape(lookback, -1), penalty);
        var fitted = z.mm(weights).view(-1, windows, channels + count).transpose(0, 1); // P x over the horizon
        var carried = fitted.narrow(1, lookback, horizon);

        var products = pastCovariates.mT.bmm(both - fitted.narrow(1, 0, lookback)).Wide(); // [windows, K, channels + K]
        var system = products.narrow(2, channels, count) + covariatePenalties.Wide().diag();
        var effects = Cholesky.Solve((system + system.mT) / 2, products.narrow(2, 0, channels)).to_type(y.dtype); // β

        var unforeseen = covariates.narrow(1, lookback, horizon) - carried.narrow(2, channels, count);
        return carried.narrow(2, 0, channels) + unforeseen.bmm(effects);
    }
}
