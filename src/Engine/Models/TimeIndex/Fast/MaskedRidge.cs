using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.TimeIndex.Fast;

/// <summary>
/// The ridge regressor for windows that share the basis Z and each have a mask m, without a copy of Z for each. A
/// window's system is A w = b, with A = Σ m(t) z(t) z(t)ᵀ + λI, so a whole batch's A is the masks times the rows' outer
/// products. With w₀ its solution held constant, w₀ + A⁻¹(b − A w₀) has the solution's value and gradient, even if A⁻¹
/// is held constant too. So no gradient passes through A's factor.
/// </summary>
internal static class MaskedRidge
{
    /// <summary>With more features than this, the outer products take more memory than the copies would.</summary>
    public const int MostFeatures = 129;

    /// <param name="z">[L + H, D].</param>
    /// <param name="y">[windows, L].</param>
    /// <param name="mask">[windows, L].</param>
    /// <returns>[windows, H].</returns>
    public static Tensor Forecast(Tensor z, Tensor y, Tensor mask, Tensor penalty)
    {
        if (z.dtype != ScalarType.Float64 && RidgePenalty.NeedsFloat64(penalty))
            return Forecast(z.Wide(), y.Wide(), mask.Wide(), penalty.Wide()).to_type(y.dtype);

        long lookback = y.shape[1];
        var past = z.narrow(0, 0, lookback);
        var future = z.narrow(0, lookback, z.shape[0] - lookback);
        if (Cholesky.Factor(Systems(past.detach().Wide(), mask.Wide(), penalty.detach().Wide())) is not { } lower)
            return y.mm(past).mm(future.t()) * float.NaN;

        var solution = Solve((y * mask).mm(past.detach())); // [windows, D]
        var unexplained = (y - solution.mm(past.t())) * mask;
        var weights = solution + Solve(unexplained.mm(past) - penalty * solution);
        return weights.mm(future.t());

        Tensor Solve(Tensor rows) => rows.Wide().unsqueeze(2).cholesky_solve(lower).squeeze(2).to_type(z.dtype);
    }

    /// <summary>[windows, D, D].</summary>
    private static Tensor Systems(Tensor past, Tensor mask, Tensor penalty)
    {
        long features = past.shape[1];
        var outerProducts = (past.unsqueeze(2) * past.unsqueeze(1)).flatten(1); // [L, D²]
        var systems = mask.mm(outerProducts).view(-1, features, features);
        systems.diagonal(dim1: 1, dim2: 2).add_(penalty.view(1, 1));
        return systems;
    }
}
