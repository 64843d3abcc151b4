using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Local;

namespace DeepTime.Tests.Support;

/// <summary>The series model of docs/own-model.md.</summary>
public sealed class Drift : SeriesModel
{
    private double _last;
    private double _slope;

    public static ModelKind Kind { get; } = ModelKind.Series("drift", revision: 1, _ => new Drift());

    public override void Fit(ReadOnlySpan<double> history)
    {
        _last = history[^1];
        _slope = (history[^1] - history[0]) / Math.Max(1, history.Length - 1);
    }

    public override double[] Forecast(int horizon) =>
        [.. Enumerable.Range(1, horizon).Select(step => _last + step * _slope)];
}
