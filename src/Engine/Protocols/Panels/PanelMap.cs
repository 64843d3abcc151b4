using DeepTime.Engine.Data;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Panels;

/// <summary>
/// A <see cref="LinearForm"/> with one map for all series. Each window is centred, and divided by its series' naive
/// error, so that large series do not decide for small ones.
/// </summary>
internal sealed class PanelMap(ModelContext context, LinearForm form) : IPanelModel
{
    /// <summary>With more windows than this, it draws this many.</summary>
    private const int MostWindows = 60_000;

    private const int WindowsAtOnce = 1024;

    private readonly int _lookback = context.Settings.Lookback;
    private readonly int _horizon = context.Settings.Horizon;

    private readonly int _inputs = LinearForm.InputsOf(context);

    /// <summary>[H, inputs].</summary>
    private double[] _map =
        context.Stored?.Get<double>("map", (long)context.Settings.Horizon * LinearForm.InputsOf(context)).ToArray()
        ?? [];

    public int SeriesAtOnce => WindowsAtOnce;

    public void Fit(TrainingWindows windows)
    {
        // The draws have a fixed seed, since the model has none.
        var numbers =
            windows.Count <= MostWindows
                ? Enumerable.Range(0, windows.Count)
                : windows.Draw(MostWindows, new RandomStream(0, Draw.Shuffle));
        var whole = numbers.Select(number => windows[number]).Where(HasWholeHorizon).ToList();

        using var scope = NewDisposeScope();
        var moments = zeros([_inputs, _inputs + _horizon], ScalarType.Float64);
        foreach (var chunk in whole.Chunk(WindowsAtOnce))
        {
            context.Liveness.Signal();
            using var inner = NewDisposeScope();
            var rows = RowsOf(chunk);
            moments.add_(rows.narrow(1, 0, _inputs).t().mm(rows), 1.0 / whole.Count);
        }
        _map = form.Solve(moments, context.Settings).t().contiguous().Span<double>().ToArray();
    }

    public double[][] Forecast(IReadOnlyList<History> histories) => [.. histories.Select(ForecastOne)];

    public void Save(TensorFile file) => file.Add<double>("map", _map, _horizon, _inputs);

    private bool HasWholeHorizon(TrainingWindow window) =>
        window.Targets.Length == _horizon && !window.Targets.Span.Contains(double.NaN);

    /// <summary>[windows, inputs + H].</summary>
    private Tensor RowsOf(TrainingWindow[] windows)
    {
        var rows = empty([windows.Length, _inputs + _horizon], ScalarType.Float64);
        foreach (var (index, (history, targets, unit)) in windows.Index())
        {
            var window = new ScaledWindow(history, _lookback, context.Settings.Center);
            var row = rows.Span<double>()[(index * (_inputs + _horizon))..];
            for (int step = 0; step < _lookback; step++)
                row[step] = window.Centred(step, _lookback) / unit;
            history.Covariates(_lookback, _horizon).CopyTo(row[_lookback..]);
            for (int step = 0; step < _horizon; step++)
                row[_inputs + step] = (targets.Span[step] - window.Level) / unit;
        }
        return rows;
    }

    private double[] ForecastOne(History history)
    {
        var window = new ScaledWindow(history, _lookback, context.Settings.Center);
        double[] centred = [.. Enumerable.Range(0, _lookback).Select(step => window.Centred(step, _lookback))];
        if (_inputs > _lookback)
        {
            double unit = SeriesScale.Unit(history.Values.Span, context.Data.Shape.Season);
            centred = [.. centred, .. history.Covariates(_lookback, _horizon).Select(value => value * unit)];
        }

        double[] forecast = new double[_horizon];
        for (int step = 0; step < _horizon; step++)
            forecast[step] = window.Level + FixedOrder.Dot(_map.AsSpan(step * _inputs, _inputs), centred);
        return forecast;
    }
}
