using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Local;

namespace DeepTime.FaultyModel;

/// <summary>Means to repeat the last value, and reads past it.</summary>
public sealed class OffByOne : SeriesModel
{
    private double _last;

    public static ModelKind Kind { get; } = ModelKind.Series("off_by_one", revision: 1, _ => new OffByOne());

    public override void Fit(ReadOnlySpan<double> history) => _last = history[history.Length];

    public override double[] Forecast(int horizon) => [.. Enumerable.Repeat(_last, horizon)];
}
