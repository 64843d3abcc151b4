using DeepTime.Engine.Data;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models.TimeIndex.Fast;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.TimeIndex;

/// <summary>
/// DeepTime (Woo, Liu, Sahoo, Kumar and Hoi, ICML 2023), as the paper's pseudocode has it. A network maps each point in
/// time to features. For each window, a ridge regressor fits the lookback to those features, and carries the fit on
/// over the horizon. Training passes through the regressor, so the network learns features whose fits extrapolate well.
/// </summary>
/// <remarks>
/// This is the plain form, with a solve for each window. <see cref="DeepTimeForms"/> picks a faster path to the same
/// gradient where there is one, and the paper's ablations where the settings ask for them.
/// </remarks>
internal sealed class DeepTimeModel(ModelBuilder builder, bool keepsInput = true) : WindowModel
{
    public static readonly Setting<IReadOnlyList<double>> Scales = Setting.Positives(
        "scales",
        [0.01, 0.1, 1, 5, 10, 20, 50, 100],
        maximum: 1e6,
        "Standard deviations of the Fourier frequencies, which are split equally over them."
    );

    public static readonly Setting<int> FourierFeatureCount = Setting.Whole(
        "fourier_features",
        4096,
        2,
        1 << 20,
        "Sines and cosines in all. Divisible by twice the number of scales."
    );

    public static readonly Setting<double> LambdaInit = Setting.Number(
        "lambda_init",
        0,
        -50,
        1e6,
        "Initial λ. The ridge penalty is softplus(λ)."
    );

    public static readonly Setting<double> LambdaLearningRate = Setting.Number(
        "lambda_learning_rate",
        1,
        0,
        1e30,
        "Adam's peak rate for λ."
    );

    public static readonly Setting<IReadOnlyList<string>?> DatetimeFeatures = DatetimeFeature.Declare(
        "datetime_features",
        "Calendar inputs beside the time index. `true` chooses them by the sampling step."
    );

    public static readonly Setting<Backbone> Backbone = Setting.Choice(
        "backbone",
        Settings.Backbone.Fourier,
        "The network that gives the features. `lstm` takes only `ridge`, without datetime features."
    );

    public static readonly Setting<Adaptation> Adaptation = Setting.Choice(
        "adaptation",
        Settings.Adaptation.Ridge,
        "How the network adapts to each lookback window."
    );

    public static readonly Setting<int> InnerSteps = Setting.Whole(
        "inner_steps",
        10,
        1,
        10_000,
        "Adam steps on each lookback window, for `local`, `finetune` and `maml`."
    );

    public static readonly Setting<double> InnerLearningRate = Setting.Positive(
        "inner_learning_rate",
        0.001,
        1e6,
        "The rate of those steps."
    );

    /// <summary>The defaults of the shared settings are the paper's recipe.</summary>
    public static readonly ModelKind Kind = ModelKind.Window(
        "deeptime",
        revision: 1,
        model => new DeepTimeModel(model),
        [
            .. DeepTimeForms.TrainingSettings,
            SharedSettings.Layers.When(DeepTimeForms.IsTimeIndexed),
            SharedSettings.LayerSize,
            SharedSettings.Dropout.When(DeepTimeForms.HasDropout),
            Scales.When(DeepTimeForms.IsFourier),
            FourierFeatureCount.When(DeepTimeForms.IsFourier),
            LambdaInit.When(DeepTimeForms.IsRidge),
            LambdaLearningRate.When(DeepTimeForms.IsRidge),
            DatetimeFeatures,
            Backbone,
            Adaptation,
            InnerSteps.When(DeepTimeForms.HasInnerLoop),
            InnerLearningRate.When(DeepTimeForms.HasInnerLoop),
        ]
    ) with
    {
        Resolve = DeepTimeForms.Resolve,
        Create = DeepTimeForms.Create,
        OnPanel = DeepTimeForms.OnPanel,
        Estimate = DeepTimeForms.Estimate,
    };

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
        if (covariatePenalties is not null && batch.Panel is null && basis.shape[0] == 1)
            return CovariateRidge.Forecast(basis[0], batch.Lookback, batch.Covariates, penalty, covariatePenalties);
        if (covariatePenalties is null && batch.Panel is not null && basis.shape[2] <= MaskedRidge.MostFeatures)
            return MaskedRidge
                .Forecast(basis[0], batch.Lookback.squeeze(2), batch.Observed.squeeze(2), penalty)
                .unsqueeze(2);

        // On a panel, a point that was not observed gets a row of zeros, which leaves it out of the fit.
        var z = basis.expand(batch.Lookback.shape[0], -1, -1); // [B, L + H, D]
        if (covariatePenalties is not null)
            z = RidgeRegressor.Widened(z, batch.Covariates, penalty, covariatePenalties);
        var past = z.narrow(1, 0, _lookback); // [B, L, D]
        if (batch.Panel is not null)
            past = past * batch.Observed;

        // The inner loop: one closed-form fit to each window's lookback.
        var weights = RidgeRegressor.Fit(past, batch.Lookback, penalty); // [B, D, C]

        // The forecast. The outer loop is the engine's: Adam on its error.
        return z.narrow(1, _lookback, _horizon).Times(weights); // [B, H, C]
    }

    internal override void SaveConstants(TensorFile file) => Network.Features?.Save(file);
}
