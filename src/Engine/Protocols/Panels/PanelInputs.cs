using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Panels;

/// <summary>Histories as the tensors of a window model's batch. Each is a window of one channel.</summary>
internal sealed class PanelInputs : IWindowInputs
{
    private readonly ModelContext _context;
    private readonly IReadOnlyList<History> _histories;

    public PanelInputs(ModelContext context, IReadOnlyList<History> histories)
    {
        _context = context;
        _histories = histories;
        int lookback = context.Settings.Lookback;
        Windows = [.. histories.Select(history => new ScaledWindow(history, lookback, context.Settings.Center))];

        // The values and the mask go to the device together.
        var both = zeros([2, histories.Count, lookback, 1], ScalarType.Float32);
        var values = both.Span<float>();
        var mask = values[(histories.Count * lookback)..];
        foreach (var (index, window) in Windows.Index())
        {
            var history = histories[index].Values.Span;
            for (int step = Math.Max(0, lookback - history.Length); step < lookback; step++)
            {
                int place = index * lookback + step;
                values[place] = window.Spread > 0 ? (float)(window.Centred(step, lookback) / window.Spread) : 0;
                mask[place] = double.IsNaN(history[^(lookback - step)]) ? 0 : 1;
            }
        }
        var onDevice = both.to(context.Kernels.Device);
        Lookback = onDevice[0];
        Mask = onDevice[1];
    }

    public IReadOnlyList<ScaledWindow> Windows { get; }

    /// <summary>[windows, L, 1].</summary>
    public Tensor Lookback { get; }

    /// <summary>[windows, L, 1]: 0 in a gap, and before a series starts.</summary>
    public Tensor Mask { get; }

    public Tensor Observed() => Mask;

    /// <summary>[windows, L + H, covariates].</summary>
    public Tensor Covariates()
    {
        var settings = _context.Settings;
        if (_context.Data.Shape.Covariates == 0)
            return zeros([_histories.Count, settings.WindowLength, 0], device: Lookback.device);
        var windows = _histories.SelectMany(history => history.Covariates(settings.Lookback, settings.Horizon));
        float[] values = [.. windows.Select(value => (float)value)];
        return values
            .ToTensor(_histories.Count, _context.Data.Shape.Covariates, settings.WindowLength)
            .to(_context.Kernels.Device)
            .mT;
    }

    /// <summary>Forecasts on the windows' own scales, with H values for each, in their series' units.</summary>
    public double[][] Restore(Tensor forecasts)
    {
        var scaled = forecasts.Floats().ToArray().Chunk(_context.Settings.Horizon);
        return [.. scaled.Zip(Windows, InUnits)];

        static double[] InUnits(float[] steps, ScaledWindow window) =>
            [.. steps.Select(value => window.Level + value * window.Spread)];
    }

    public Tensor Calendar() => Calendar(PreparedData.CalendarFeatures);

    /// <summary>[windows, L + H, features].</summary>
    public Tensor Calendar(IReadOnlyList<string> features)
    {
        var settings = _context.Settings;
        var calendar = zeros([_histories.Count, features.Count, settings.WindowLength], ScalarType.Float32);
        foreach (var (index, history) in _histories.Index())
        {
            if (history.Times is not { } times)
                continue;
            var rows = Enumerable.Range(history.Values.Length - settings.Lookback, settings.WindowLength);
            DateTime[] dates = [.. rows.Select(row => At(times, row))];
            float[] values = DatetimeFeature.ValuesOf(features, dates, shift: -0.5f).Flat;
            values.CopyTo(calendar.Span<float>()[(index * values.Length)..]);
        }
        return calendar.to(_context.Kernels.Device).mT;
    }

    /// <summary>
    /// Before a series' first row it has that row's date. After its last, it goes on by the usual step.
    /// </summary>
    private DateTime At(DateTime[] times, int row)
    {
        const double DaysPerMonth = 30.44;
        int beyond = row - (times.Length - 1);
        if (beyond <= 0 || _context.Data.Shape.Step is not { } step)
            return times[Math.Clamp(row, 0, times.Length - 1)];
        int months = step.TotalDays >= 28 ? (int)Math.Round(step.TotalDays / DaysPerMonth) : 0;
        return months > 0 ? times[^1].AddMonths(beyond * months) : times[^1] + beyond * step;
    }
}
