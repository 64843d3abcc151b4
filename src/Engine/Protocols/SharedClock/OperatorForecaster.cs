using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>Forecasts with one matrix for all channels.</summary>
internal sealed class OperatorForecaster : IForecaster
{
    private readonly TensorKernels _kernels;

    /// <summary>The left factor transposed, [r, H]; without a right factor, Pᵀ, [L, H].</summary>
    private readonly Matrix _left;

    /// <summary>The right factor, [L, r]; null if P is applied whole.</summary>
    private readonly Matrix? _right;

    public OperatorForecaster(ModelContext context, ForecastOperator forecast)
    {
        var settings = context.Settings;
        _kernels = context.Kernels;
        WindowsAtOnce = context.WindowsPerChunk();

        // Two thin factors are applied in turn where that takes fewer multiplications than their product would.
        long denseProducts = (long)settings.Lookback * settings.Horizon;
        if (forecast.Right is { } right && right.shape[1] * settings.WindowLength < denseProducts)
        {
            _left = Matrix.From(forecast.Left.t(), _kernels.Device);
            _right = Matrix.From(right, _kernels.Device);
        }
        else
        {
            _left = Matrix.From(forecast.Dense().t(), _kernels.Device);
        }
    }

    public int WindowsAtOnce { get; }

    public void Predict(Matrix lookbacks, int[] starts, Matrix forecasts)
    {
        if (_right is not { } right)
        {
            _kernels.Multiply(forecasts, lookbacks, _left);
            return;
        }
        using var scope = NewDisposeScope();
        var coefficients = _kernels.Zeros(lookbacks.Rows, right.Columns);
        _kernels.Multiply(coefficients, lookbacks, right);
        _kernels.Multiply(forecasts, coefficients, _left);
    }
}
