using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>Gathers each test window's share of the errors that <see cref="ErrorTotals"/> sums over all.</summary>
internal sealed class WindowLosses(PreparedData data, int horizon)
{
    private readonly List<Window> _windows = [];
    private readonly double[] _counts = new double[data.Shape.Channels];

    /// <summary>Takes the forecasts in the order of their windows.</summary>
    public void Add(TestForecast forecast)
    {
        if (_windows.Count == 0 || _windows[^1].Origin != forecast.Origin)
            _windows.Add(new(forecast.Origin, new double[_counts.Length]));
        var window = _windows[^1];
        var truth = forecast.Truth.Span;
        var predicted = forecast.Forecast.Span;
        for (int step = 0; step < truth.Length; step++)
        {
            if (double.IsNaN(truth[step]))
                continue;
            double error = Math.Abs(predicted[step] - truth[step]);
            double standardised = error / forecast.Scale;
            window.Squared += standardised * standardised;
            window.Absolute[forecast.Series] += standardised;
            window.Relative += error == 0 ? 0 : error / (Math.Abs(predicted[step]) + Math.Abs(truth[step]));
            _counts[forecast.Series]++;
        }
    }

    /// <summary>A window's sums are divided by the mean count of values, so one with gaps weighs less.</summary>
    public TestLosses Finish()
    {
        double meanCount = _counts.Sum() / _windows.Count;
        int[] changing = [.. Enumerable.Range(0, _counts.Length).Where(IsInMase)];
        Dictionary<string, double[]> losses = new()
        {
            ["mse"] = [.. _windows.Select(window => window.Squared / meanCount)],
            ["mae"] = [.. _windows.Select(window => window.Absolute.Sum() / meanCount)],
            ["mase"] = [.. _windows.Select(window => changing.Length == 0 ? double.NaN : Mase(window))],
            ["smape"] = [.. _windows.Select(window => 200 * window.Relative / meanCount)],
        };
        return new([.. _windows.Select(window => window.Origin)], horizon, losses);

        bool IsInMase(int channel) => data.NaiveError[channel] > 0 && _counts[channel] > 0;

        double Mase(Window window) =>
            _windows.Count
            * changing.Average(channel => window.Absolute[channel] / _counts[channel] / data.NaiveError[channel]);
    }

    /// <param name="Absolute">For each channel.</param>
    private sealed record Window(int Origin, double[] Absolute)
    {
        public double Squared { get; set; }

        public double Relative { get; set; }
    }
}
