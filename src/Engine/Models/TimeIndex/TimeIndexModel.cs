using DeepTime.Engine.Files;
using DeepTime.Engine.Models.TimeIndex.Fast;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.TimeIndex;

/// <summary>
/// <see cref="DeepTimeModel"/> with all that the settings and the data may add to it: another backbone, datetime
/// features, covariates, and a mask for each window.
/// </summary>
internal sealed class TimeIndexModel(ModelBuilder builder, bool keepsInput = true) : WindowModel
{
    /// <summary>
    /// A covariate's log penalty is its weight times this, so that the network's small rate can move it far.
    /// </summary>
    private const double PenaltyPace = 20;

    /// <summary>The log penalty stays within this of 0, where float32 can still solve.</summary>
    private const double PenaltyReach = 8;

    private readonly int _lookback = builder.Settings.Lookback;
    private readonly int _horizon = builder.Settings.Horizon;

    /// <summary>The meta-learned parameters are this network's, and λ.</summary>
    public Inr Network { get; } = new(builder, keepsInput);

    private Weights Lambda { get; } = builder.RidgePenalty(builder.Settings.LambdaInit);

    private Weights? CovariateLambdas { get; } =
        builder.Covariates > 0
            ? builder.Parameter("covariate_lambda", [builder.Covariates], Initial.Constant(0))
            : null;

    public override Tensor Forward(WindowBatch batch)
    {
        // Without datetime features every window has the same time index, and so B is 1 until the expand.
        var gamma = Network.InputFor(batch); // γ(τ): [B, L + H, F]
        var features = Network.Forward(batch.Weights, gamma, Network.MasksFor(batch)); // g(τ): [B, L + H, W]
        var basis = RidgeRegressor.WithBias(features);
        var penalty = RidgePenalty.Of(Lambda.Value);
        var covariatePenalties = CovariateLambdas?.Value.mul(PenaltyPace).clamp(-PenaltyReach, PenaltyReach).exp();
        if (covariatePenalties is not null && batch.Mask is null && basis.shape[0] == 1)
            return CovariateRidge.Forecast(basis[0], batch.Lookback, batch.Covariates, penalty, covariatePenalties);
        if (covariatePenalties is null && batch.Mask is not null && basis.shape[2] <= MaskedRidge.MostFeatures)
            return MaskedRidge
                .Forecast(basis[0], batch.Lookback.squeeze(2), batch.Mask.squeeze(2), penalty)
                .unsqueeze(2);

        // A point that is masked gets a row of zeros, which leaves it out of the fit.
        var z = basis.expand(batch.Lookback.shape[0], -1, -1); // [B, L + H, D]
        if (covariatePenalties is not null)
            z = RidgeRegressor.Widened(z, batch.Covariates, penalty, covariatePenalties);
        var past = z.narrow(1, 0, _lookback); // [B, L, D]
        if (batch.Mask is not null)
            past = past * batch.Mask;

        // The inner loop: one closed-form fit to each window's lookback.
        var weights = RidgeRegressor.Fit(past, batch.Lookback, penalty); // [B, D, C]

        // The forecast. The outer loop is the engine's: Adam on its error.
        return z.narrow(1, _lookback, _horizon).Times(weights); // [B, H, C]
    }

    internal override void SaveConstants(TensorFile file) => Network.Features?.Save(file);
}
