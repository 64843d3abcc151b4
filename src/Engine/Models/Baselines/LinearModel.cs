using DeepTime.Engine.Costs;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Baselines;

/// <summary>
/// The P that minimises the mean of ‖P x − y‖² over the training windows, plus α‖P‖². From their second moments it is
/// Pᵀ = (S_xx + αI)⁻¹ S_xy. The protocol says what a window's x and y are, and sums their moments.
/// </summary>
internal static class LinearModel
{
    public static readonly ModelKind Kind = new(
        "linear",
        revision: 1,
        new LinearForm(Solve),
        [
            SharedSettings.Lookback,
            SharedSettings.TrainFraction,
            SharedSettings.Center,
            LinearSettings.RidgeAlpha,
            LinearSettings.PerChannel.When(settings => !settings.Rules.SplitsEachSeries),
            ProtocolSettings.ForPooling,
        ]
    )
    {
        IsLinear = true,
        Estimate = work => work.Data.Covariates > 0 ? CostFromWindows(work) : CostFromLags(work),
    };

    private static Tensor Solve(Tensor moments, TrialSettings settings)
    {
        long inputs = moments.shape[^2];
        var gram = moments.narrow(-1, 0, inputs); // S_xx
        gram.diagonal(dim1: -2, dim2: -1).add_(settings.RidgeAlpha);
        return Cholesky.Solve(gram, moments.narrow(-1, inputs, settings.Horizon));
    }

    private static Cost CostFromLags(Workload work)
    {
        double maps = work.Settings.PerChannel ? work.Channels : 1;
        double solve =
            Machine.Float64(work.L * work.L * (work.L / 3 + 2 * work.H)) + Machine.Elementwise(12 * work.N * work.N);
        double scoring =
            work.ApplySeconds(work.Windows.Validation, work.L * work.H)
            + work.ApplySeconds(work.Windows.Test, work.L * work.H);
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

    private static Cost CostFromWindows(Workload work)
    {
        double inputs = work.L + work.Data.Covariates * work.N;
        double maps = work.Settings.PerChannel ? work.Channels : 1;
        double moments = Machine.Float64(2 * inputs * (inputs + work.H) * work.Windows.Train.Count * work.Channels);
        double scoring = Machine.Float32(
            2 * inputs * work.H * work.Channels * (work.Windows.Validation.Count + work.Windows.Test.Count)
        );
        double bytes = 3 * sizeof(double) * maps * inputs * (inputs + work.H);
        return new(
            0,
            moments + maps * Machine.Float64(inputs * inputs * inputs / 3) + scoring,
            (1L + work.Data.Covariates) * work.BaseBytes + (long)bytes
        );
    }
}
