using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>The H x L matrix P that turns any channel's lookback into its forecast, in float64.</summary>
/// <param name="Left">[H, r]; P itself if <paramref name="Right"/> is null.</param>
/// <param name="Right">[L, r], with P = Left Rightᵀ.</param>
internal sealed record ForecastOperator(Tensor Left, Tensor? Right = null)
{
    public Tensor Dense() => Right is null ? Left : Left.mm(Right.t());

    /// <summary>P (x − 1wᵀx) + 1wᵀx is (P + (1 − P1) wᵀ) x.</summary>
    public ForecastOperator Centred(Centering center)
    {
        if (center == Centering.None)
            return this;
        var weights = Level.Weights(Right?.shape[0] ?? Left.shape[1], center, Left.device);
        if (Right is null)
        {
            var levelShare = 1 - Left.sum(1, keepdim: true); // 1 − P1, [H, 1]
            return new(Left + levelShare.mm(weights.t()));
        }

        // The added term has rank one, so each factor gains a column.
        var rowSums = Left.mm(Right.sum(0, keepdim: true).t()); // P1, [H, 1]
        return new(cat([Left, 1 - rowSums], 1), cat([Right, weights], 1));
    }

    /// <summary>The MSE over windows whose mean second moments are S: tr(P S_ll Pᵀ − 2 P S_lh + S_hh) / H.</summary>
    public Tensor MeanSquaredError(Tensor moments)
    {
        long horizon = Left.shape[0];
        long lookback = moments.shape[0] - horizon;
        Tensor past = moments.narrow(1, 0, lookback);
        Tensor future = moments.narrow(0, lookback, horizon).narrow(1, lookback, horizon);
        if (Right is not null)
            past = past.mm(Right); // [N, r]
        var gram = past.narrow(0, 0, lookback);
        if (Right is not null)
            gram = Right.t().mm(gram); // [r, r]
        var quadratic = Left.mm(gram); // [H, r]
        var cross = past.narrow(0, lookback, horizon); // [H, r]
        var forecastTerms = ((quadratic - 2 * cross) * Left).sum();
        var squares = forecastTerms + future.diagonal().sum();
        return squares.clamp_min(0) / horizon;
    }
}
