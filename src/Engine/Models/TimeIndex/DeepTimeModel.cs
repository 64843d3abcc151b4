using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.TimeIndex;

/// <summary>
/// DeepTime (Woo, Liu, Sahoo, Kumar and Hoi, ICML 2023), as the paper has it. A network maps each point in time to
/// features. For each window, a ridge regressor fits the lookback to those features, and carries the fit on over the
/// horizon. Training passes through the regressor, so the network learns features whose fits extrapolate well.
/// </summary>
/// <remarks>
/// Trials take faster ways to this gradient, which <see cref="DeepTimeKind"/> picks. The tests hold each to this one,
/// and <c>doctor</c> holds a device to it.
/// </remarks>
internal sealed class DeepTimeModel(ModelBuilder builder) : WindowModel
{
    private readonly TrialSettings _settings = builder.Settings;
    private readonly Tensor _frequencies = new FourierFeatures(builder.Context).Frequencies; // B: [1, F / 2], fixed
    private readonly InrLayer[] _layers = InrLayer.Stack(builder);
    private readonly Weights _lambda = builder.RidgePenalty(builder.Settings.LambdaInit);

    internal override bool HasOwnLoss => true;

    public override Tensor Forward(WindowBatch batch)
    {
        // The time index τ, and its Fourier features γ(τ) = [sin(2π τ B), cos(2π τ B)].
        var tau = linspace(0, 1, _settings.WindowLength, ScalarType.Float64, _frequencies.device); // [L + H]
        var angles = 2 * Math.PI * tau.unsqueeze(1).mm(_frequencies.Wide());
        var z = cat([angles.sin(), angles.cos()], 1).to_type(ScalarType.Float32); // [L + H, F]

        // The network g(τ).
        foreach (var layer in _layers)
        {
            z = (z.mm(layer.Weight) + layer.Bias).relu() * layer.DropoutFactors(batch);
            z = nn.functional.layer_norm(z, [_settings.LayerSize]) * layer.Gain + layer.Shift; // [L + H, W]
        }

        // The inner loop: W = (ZᵀZ + λI)⁻¹ Zᵀ Y over each window's lookback, with a column of ones for the bias.
        z = cat([z, ones_like(z.narrow(1, 0, 1))], 1); // [L + H, D]
        var past = z.narrow(0, 0, _settings.Lookback);
        var penalty = nn.functional.softplus(_lambda.Value) * eye(z.shape[1], device: z.device);
        var products = batch.Lookback.mT.Times(past).mT; // ZᵀY: [windows, D, C]
        var weights = Cholesky.Solve(past.t().mm(past) + penalty, products);

        // The forecast carries that fit on over the horizon.
        var future = z.narrow(0, _settings.Lookback, _settings.Horizon);
        return weights.mT.Times(future.t()).mT; // [windows, H, C]
    }

    /// <summary>The outer loop: Adam on the mean of this, for the network and for λ.</summary>
    internal override Tensor LossOf(WindowBatch batch, Tensor horizon) => (Forward(batch) - horizon).square();
}
