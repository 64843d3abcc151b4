using DeepTime.Engine.Numerics;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.TimeIndex.Fast;

/// <summary>
/// The loss from the windows' second moments S, as tr(P S_ll Pᵀ − 2 P S_lh + S_hh). Its cost does not depend on the
/// channels, nor, over all windows, on the rows.
/// </summary>
internal sealed class MomentLoss : IOperatorLoss
{
    private readonly ModelContext _context;
    private readonly OperatorFactors _factors;

    /// <summary>Gives each batch's moments. It is null when every step takes all windows.</summary>
    private readonly MomentBand? _band;

    /// <summary>S, [N, N]: a sum over the batch, or the mean over all windows.</summary>
    private readonly Matrix _moments;

    /// <summary>If the operator is factored: S's lookback columns times the right factor, [N, D].</summary>
    private readonly Matrix _projected;

    /// <summary>If the operator is factored: room for a [D, D] Gram matrix.</summary>
    private readonly Matrix _gram;

    public MomentLoss(ModelContext context, OperatorFactors factors)
    {
        _context = context;
        _factors = factors;
        var (settings, data, kernels, _) = context;
        int length = settings.WindowLength;
        _moments = kernels.Zeros(length, length);
        if (factors.Factored)
        {
            _projected = kernels.Zeros(length, factors.Right.Columns);
            _gram = kernels.Zeros(factors.Right.Columns, factors.Right.Columns);
        }
        if (settings.BatchSize != TrialSettings.AllWindows)
        {
            _band = new(context);
            return;
        }
        using var all = WindowMoments.Of(data.Values, .., context.Windows.Train, length, context.Liveness);
        Level.RemoveFromMoments(all, settings.Lookback, settings.Center);
        _moments.CopyFrom(all);
    }

    public double Differentiate(int[]? starts)
    {
        var (settings, data, kernels, _) = _context;
        int lookback = settings.Lookback;
        int horizon = settings.Horizon;
        double count = horizon;
        if (_band is not null && starts is not null)
        {
            _band.Sum(_moments, starts);
            Level.RemoveFromMoments(_moments.AsTensor(), lookback, settings.Center);
            count *= (double)starts.Length * data.Shape.Channels;
        }

        // With inputs t = Rightᵀ x: gram is the moments of t, and cross those of the truth with t.
        Matrix past = _moments.SliceColumns(0, lookback);
        Matrix gram = past.Slice(0, lookback);
        if (_factors.Factored)
        {
            kernels.Multiply(_projected, past, _factors.Right);
            kernels.Multiply(_gram, _factors.Right.T, _projected.Slice(0, lookback));
            past = _projected;
            gram = _gram;
        }

        // The gradient holds cross − Left · gram until it is scaled, and the loss is read from it first.
        Tensor cross = past.Slice(lookback, horizon).AsTensor();
        Tensor gradient = _factors.LeftGradient.AsTensor();
        gradient.copy_(cross);
        kernels.Multiply(_factors.LeftGradient, _factors.Left, gram, -1, add: true);
        var truth = _moments.Slice(lookback, horizon).SliceColumns(lookback, horizon).AsTensor().diagonal();
        var truthSquares = truth.Wide().sum();
        var explainedTerms = (gradient + cross) * _factors.Left.AsTensor(); // (2 cross − Left · gram) ⊙ Left
        var explainedSquares = explainedTerms.sum(1).Wide().sum();
        double squares = (truthSquares - explainedSquares).Number();
        float scale = (float)(2 / count);
        gradient.mul_(-scale);

        if (_factors.Factored)
            WriteRightGradient(scale);

        // Rounding can take a difference of nearly equal sums below zero.
        return Math.Max(0, squares) / count;
    }

    /// <summary>d Right = scale · (S_ll Right Leftᵀ Left − S_lh Left).</summary>
    private void WriteRightGradient(float scale)
    {
        var kernels = _context.Kernels;
        int lookback = _context.Settings.Lookback;
        int horizon = _context.Settings.Horizon;
        var pastWithFuture = _moments.Slice(0, lookback).SliceColumns(lookback, horizon); // S_lh, [L, H]
        kernels.Gram(_gram, _factors.Left.T);
        kernels.Multiply(_factors.RightGradient, _projected.Slice(0, lookback), _gram, scale);
        kernels.Multiply(_factors.RightGradient, pastWithFuture, _factors.Left, -scale, add: true);
    }
}
