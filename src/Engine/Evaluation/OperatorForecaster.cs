using DeepTime.Engine.Costs;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;

namespace DeepTime.Engine.Evaluation;

/// <summary>Forecasts with a matrix: one for all channels, or one for each.</summary>
internal sealed class OperatorForecaster : IForecaster
{
    private readonly TensorKernels _kernels;
    private readonly Matrix[] _left;
    private readonly Matrix _right,
        _coefficients;
    private readonly bool _factored;

    public OperatorForecaster(ModelContext context, params ForecastOperator[] operators)
    {
        var settings = context.Settings;
        (_kernels, Operators) = (context.Kernels, operators);
        WindowsAtOnce = Workload.WindowsPerChunk(context.Data.Shape.Channels, settings.WindowLength, operators.Length > 1 ? 16 : 1);
        _factored =
            operators is [{ Right: { } factor }] && factor.shape[1] * settings.WindowLength < (long)settings.Lookback * settings.Horizon;
        _left = [.. operators.Select(each => Matrix.From((_factored ? each.Left : each.Dense()).t(), _kernels.Device))];
        if (!_factored)
            return;
        _right = Matrix.From(operators[0].Right!, _kernels.Device);
        _coefficients = _kernels.Zeros(WindowsAtOnce * context.Data.Shape.Channels, _right.Columns);
    }

    public IReadOnlyList<ForecastOperator> Operators { get; }

    public int WindowsAtOnce { get; }

    public void Predict(Matrix lookbacks, int[] starts, Matrix forecasts)
    {
        if (_factored)
        {
            var coefficients = _coefficients.Slice(0, lookbacks.Rows);
            _kernels.Multiply(coefficients, lookbacks, _right);
            lookbacks = coefficients;
        }
        for (int i = 0; i < _left.Length; i++)
            _kernels.Multiply(forecasts.EveryRow(i, _left.Length), lookbacks.EveryRow(i, _left.Length), _left[i]);
    }
}
