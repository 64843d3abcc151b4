using DeepTime.Engine.Costs;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Baselines;

/// <summary>
/// The P that minimises the mean of ‖P x − y‖² over the training windows, plus α‖P‖². From their second moments it is
/// P = S_hl (S_ll + αI)⁻¹.
/// </summary>
internal sealed class LinearModel : Model
{
    public static readonly Setting<double> RidgeAlpha = Setting.Positive(
        "ridge_alpha",
        0.001,
        1e12,
        "The penalty on the map's squared entries."
    );

    public static readonly Setting<bool> PerChannel = Setting.Flag(
        "per_channel",
        false,
        "Whether to fit one map for each channel."
    );

    public static readonly ModelKind Kind = new(
        "linear",
        revision: 1,
        [
            SharedSettings.Lookback,
            SharedSettings.TrainFraction,
            SharedSettings.Center,
            RidgeAlpha,
            PerChannel.When(settings => !PanelSettings.IsOnPanel(settings)),
            PanelSettings.ForPooling,
        ]
    )
    {
        Learns = true,
        Create = context =>
            context.Data.Shape.Covariates > 0 ? new CovariateLinearModel(context) : new LinearModel(context),
        OnPanel = new(context => new PanelLinear(context)) { IsMatrix = true },
        Estimate = work => work.Data.Covariates > 0 ? CovariateLinearModel.Estimate(work) : Estimate(work),
    };

    private readonly ModelContext _context;
    private readonly Tensor _maps; // [1 or channels, H, L], with the centring folded in

    public LinearModel(ModelContext context)
    {
        _context = context;
        var settings = context.Settings;
        int count = settings.PerChannel ? context.Data.Shape.Channels : 1;
        if (context.Stored is { } stored)
        {
            long size = (long)count * settings.Horizon * settings.Lookback;
            _maps = stored.Get<float>("operator", size).ToTensor(count, settings.Horizon, settings.Lookback);
            return;
        }

        _maps = empty([count, settings.Horizon, settings.Lookback], ScalarType.Float32);
        for (int index = 0; index < count; index++)
        {
            using var scope = NewDisposeScope();
            _maps[index].copy_(Fit(settings.PerChannel ? index..(index + 1) : ..));
        }
    }

    public override IForecaster CreateForecaster() =>
        _maps.shape[0] > 1
            ? new ChannelOperatorForecaster(_context, _maps)
            : new OperatorForecaster(_context, new(_maps[0]));

    public override IEnumerable<Tensor> Matrices() => _maps.Wide().unbind(0);

    public override void Save(TensorFile file) => file.Add<float>("operator", _maps.Floats(), _maps.shape);

    private static Cost Estimate(Workload work)
    {
        double maps = work.Settings.PerChannel ? work.Channels : 1;
        double solve =
            Machine.Float64(work.L * work.L * (work.L / 3 + 2 * work.H)) + Machine.Elementwise(12 * work.N * work.N);
        double scoring =
            work.ApplySeconds(work.Windows.Validation, work.L * work.H, KernelRates.Measured)
            + work.ApplySeconds(work.Windows.Test, work.L * work.H, KernelRates.Measured);
        return new(
            0,
            work.MomentsSeconds(work.Windows.Train) + maps * solve + scoring,
            work.BaseBytes
                + (long)(
                    8 * (work.N * work.N + 2 * work.L * work.N)
                    + 20 * maps * work.L * work.H
                    + work.MomentsBytes(work.Windows.Train)
                )
        )
        {
            HeldBytes = WindowCosts.HeldBytes(maps * work.L * work.H),
        };
    }

    private Tensor Fit(Range channels)
    {
        var settings = _context.Settings;
        int lookback = settings.Lookback;
        var moments = WindowMoments.Of(
            _context.Data.Values,
            channels,
            _context.Windows.Train,
            settings.WindowLength,
            _context.Pulse
        );
        Level.RemoveFromMoments(moments, lookback, settings.Center);
        var past = moments.narrow(0, 0, lookback);
        var gram = past.narrow(1, 0, lookback);
        gram.diagonal().add_(settings.RidgeAlpha);
        var map = Cholesky.Solve(gram, past.narrow(1, lookback, settings.Horizon)).t();
        return new ForecastOperator(map).Centred(settings.Center).Dense();
    }
}
