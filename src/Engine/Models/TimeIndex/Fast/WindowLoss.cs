using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.TimeIndex.Fast;

/// <summary>The loss from the windows themselves, a chunk at a time. Its cost grows with the channels.</summary>
internal sealed class WindowLoss : IOperatorLoss
{
    private readonly ModelContext _context;
    private readonly OperatorFactors _factors;
    private readonly Centering _center;
    private readonly Loss _loss;
    private readonly int _lookback;
    private readonly int _windowsPerChunk;

    /// <summary>One chunk, [windows · channels, N]: each row is a lookback and then its truth.</summary>
    private readonly Matrix _windows;

    /// <summary>If the operator is factored: the lookbacks times its right factor, and later their gradient.</summary>
    private readonly Matrix _coefficients;

    public WindowLoss(ModelContext context, OperatorFactors factors)
    {
        var (settings, data, kernels, _) = context;
        _context = context;
        _factors = factors;
        _center = settings.Center;
        _loss = settings.Loss;
        _lookback = settings.Lookback;
        _windowsPerChunk = context.WindowsPerChunk();
        if (kernels.IsGpu)
            _windowsPerChunk = Math.Min(_windowsPerChunk, context.Work.BatchSize);
        _windows = kernels.Zeros(_windowsPerChunk * data.Shape.Channels, settings.WindowLength);
        if (factors.Factored)
            _coefficients = kernels.Zeros(_windows.Rows, factors.Right.Columns);
    }

    public double Differentiate(int[]? starts)
    {
        starts ??= _context.Windows.Train.Starts(0, int.MaxValue);
        int channels = _context.Data.Shape.Channels;
        int horizon = _windows.Columns - _lookback;
        double count = (double)starts.Length * channels * horizon;
        var total = _context.Kernels.NewSum();
        for (int first = 0; first < starts.Length; first += _windowsPerChunk)
        {
            _context.Liveness.Signal();
            var chunk = starts.AsSpan(first, Math.Min(_windowsPerChunk, starts.Length - first));
            var windows = _windows.Slice(0, chunk.Length * channels);
            _context.Kernels.Gather(windows, _context.Data.Values, chunk);
            AddChunk(windows, total, count, isFirst: first == 0);
        }
        return total.Number() / count;
    }

    private void AddChunk(Matrix windows, Tensor total, double count, bool isFirst)
    {
        using var scope = NewDisposeScope();
        var kernels = _context.Kernels;
        var lookbacks = windows.SliceColumns(0, _lookback);
        if (_center != Centering.None)
            windows.AsTensor().sub_(Level.Of(lookbacks.AsTensor(), _center));

        // The residuals, truth − forecast, take the place of the truth.
        var inputs = _factors.Factored ? _coefficients.Slice(0, windows.Rows) : lookbacks;
        var residuals = windows.SliceColumns(_lookback, windows.Columns - _lookback);
        if (_factors.Factored)
            kernels.Multiply(inputs, lookbacks, _factors.Right);
        kernels.Multiply(residuals, inputs, _factors.Left.T, -1, add: true);

        // A residual falls as its forecast rises, which gives the minus sign.
        int slopeFactor = TurnIntoSlopes(residuals, total);
        float scale = (float)(-slopeFactor / count);
        kernels.Multiply(_factors.LeftGradient, residuals.T, inputs, scale, add: !isFirst);
        if (!_factors.Factored)
            return;

        // The coefficients are no longer needed, so their gradient takes their place.
        kernels.Multiply(inputs, residuals, _factors.Left);
        kernels.Multiply(_factors.RightGradient, lookbacks.T, inputs, scale, add: !isFirst);
    }

    /// <summary>
    /// Adds the residuals' losses to the total. They then hold their slopes, divided by the factor that it returns.
    /// </summary>
    private int TurnIntoSlopes(Matrix residuals, Tensor total)
    {
        if (_loss == Loss.Mse)
        {
            // A square's slope is twice its residual, which spares a pass over them.
            _context.Kernels.AddSquares(total, residuals);
            return 2;
        }
        var values = residuals.AsTensor();
        total.add_(Losses.Of(values, _loss).sum(ScalarType.Float64));
        values.copy_(Losses.SlopeOf(values, _loss));
        return 1;
    }
}
