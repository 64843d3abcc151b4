using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Protocols.SharedClock;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.TimeIndex.Fast;

/// <summary>
/// DeepTime with one ridge solve a step. Without datetime features the basis Z is the same for every window and
/// channel, so the forecast is one matrix P times the lookback. The gradient is that of <see cref="DeepTimeModel"/>.
/// Dividing a lookback by its spread and multiplying P's forecast by it cancel, so <c>normalize</c> needs no work here.
/// </summary>
internal sealed class SharedSolveModel : NetworkModel, IClockModel
{
    private readonly FastPaths _paths;
    private readonly IBasis _basis;
    private (RidgeOperator Ridge, IOperatorLoss Loss)? _training;
    private Tensor? _validationMoments;

    public SharedSolveModel(ModelContext context, FastPaths paths)
        : base(context, builder => new TimeIndexModel(builder, keepsInput: false), context.Data.Shape.Channels)
    {
        _paths = paths;
        var network = ((TimeIndexModel)Definition).Network;
        _basis = network.Features is { } features
            ? new FusedBasis(context, Parameters, FirstLayer(features))
            : new AutogradBasis(network, Parameters);
    }

    public override void PrepareTraining()
    {
        var ridge = new RidgeOperator(Context, _paths.Factored);
        IOperatorLoss loss = _paths.Moments
            ? new MomentLoss(Context, ridge.Factors)
            : new WindowLoss(Context, ridge.Factors);
        _training = (ridge, loss);
        if (!_paths.ValidationMoments)
            return;
        var moments = WindowMoments.Of(
            Context.Data.Values,
            ..,
            Context.Windows.Validation,
            Context.Settings.WindowLength,
            Context.Liveness
        );
        _validationMoments = moments.to(Context.Kernels.Device);
    }

    public override double ComputeGradient(Batch batch)
    {
        using var scope = NewDisposeScope();
        var (ridge, loss) = _training ?? throw new InvalidOperationException("PrepareTraining has not been called.");
        var penalty = Parameters.PenaltyOnDevice();
        _basis.Forward(batch.Mask, ridge.Basis);

        // A penalty near 0 comes back as a loss of NaN, so that a GPU need not stall to be asked for it.
        double value = double.NaN;
        if (ridge.Forward(penalty.masked_fill(penalty.lt(RidgePenalty.NearZero), double.NaN)))
            value = loss.Differentiate(batch.Starts);
        if (double.IsNaN(value))
            return ComputeGradientInFloat64(batch, ridge);

        Backward(ridge.Backward(), ridge.BasisGradient, penalty);
        return value;
    }

    public override double? QuickValidationMse() =>
        _validationMoments is { } moments ? Operator().MeanSquaredError(moments).Number() : null;

    public IForecaster CreateForecaster() => new OperatorForecaster(Context, Operator());

    public IEnumerable<Tensor> Matrices() => [Operator().Dense()];

    public (Tensor Basis, double Penalty)? TimeIndexBasis() => (Basis(), Parameters.Penalty!.Value);

    /// <summary>The solve through autograd, with P multiplied out: its factors are too large for float32.</summary>
    private double ComputeGradientInFloat64(Batch batch, RidgeOperator ridge)
    {
        var settings = Context.Settings;
        var basis = ridge.Basis.AsTensor().Wide().requires_grad_();
        var penalty = Parameters.PenaltyOnDevice().requires_grad_();
        var forecast = RidgeRegressor.Operator(RidgeRegressor.WithBias(basis), settings.Lookback, penalty).Dense();

        var whole = Matrix.From(forecast.detach(), Context.Kernels.Device);
        var gradient = Context.Kernels.Zeros(settings.Horizon, settings.Lookback);
        var factors = new OperatorFactors(Factored: false, whole, gradient, default, default);
        double value = new WindowLoss(Context, factors).Differentiate(batch.Starts);

        autograd.backward([forecast], [gradient.AsTensor().Wide()], inputs: [basis, penalty]);
        ridge.BasisGradient.CopyFrom(basis.grad!);
        var penaltyGradient = penalty.Number() > RidgePenalty.Floor ? penalty.grad! : zeros_like(penalty);
        Backward(penaltyGradient, ridge.BasisGradient, penalty.detach());
        return value;
    }

    /// <summary>From the gradients of the penalty and the basis to those of the parameters.</summary>
    private void Backward(Tensor penaltyGradient, Matrix basisGradient, Tensor penalty)
    {
        _basis.Backward(basisGradient);

        // softplus′(λ) = 1 − exp(−softplus(λ))
        var softplusSlope = -expm1(-penalty);
        Parameters.Within(Parameters.Gradient, Parameter.Lambda).CopyFrom(penaltyGradient * softplusSlope);
    }

    /// <summary>Z, [N, D] with the column of ones, without dropout.</summary>
    private Tensor Basis()
    {
        var z = Context.Kernels.Zeros(Context.Settings.WindowLength, Context.Settings.LayerSize);
        _basis.Forward(default, z);
        return RidgeRegressor.WithBias(z.AsTensor());
    }

    private ForecastOperator Operator()
    {
        var penalty = Parameters.PenaltyOnDevice();
        var forecast = RidgeRegressor.Operator(Basis().Wide(), Context.Settings.Lookback, penalty);

        // The left factor grows as the penalty falls, and all of that cancels in the product.
        if (penalty.Number() < RidgePenalty.NearZero)
            forecast = new(forecast.Dense());
        return forecast.Centred(Context.Settings.Center);
    }

    private IFourierLayer FirstLayer(FourierFeatures features)
    {
        var settings = Context.Settings;
        if (!_paths.LowRank)
            return new DenseFourierLayer(Context.Kernels, features, settings.WindowLength);
        return new LowRankFourierLayer(
            Context.Kernels,
            features.TimeFrequencies,
            settings.WindowLength,
            settings.LayerSize
        );
    }
}
