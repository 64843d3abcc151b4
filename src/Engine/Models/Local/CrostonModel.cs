using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models.Local;

/// <summary>
/// Croston's method (1972) for intermittent demand. The sizes of the demands and the intervals between them are each
/// smoothed, and every step is forecast their ratio: the expected demand of a step.
/// </summary>
internal sealed class CrostonModel(double smoothing) : SeriesModel
{
    private static readonly Setting<double> Smoothing = Setting.Positive(
        "smoothing",
        0.1,
        maximum: 1,
        "The weight of the latest demand, and of the interval before it."
    );

    public static readonly ModelKind Kind = ModelKind.Series(
        "croston",
        revision: 1,
        settings => new CrostonModel(settings.Get(Smoothing)),
        Smoothing
    ) with
    {
        IgnoresCovariates = true,
    };

    private double _rate;

    public override double OperationsPerValue => 10;

    public override void Fit(ReadOnlySpan<double> history)
    {
        int previous = history.IndexOfAnyExcept(0);
        if (previous < 0)
        {
            _rate = 0;
            return;
        }

        double size = history[previous];
        double interval = previous + 1;
        for (int step = previous + 1; step < history.Length; step++)
        {
            if (history[step] == 0)
                continue;
            size += smoothing * (history[step] - size);
            interval += smoothing * (step - previous - interval);
            previous = step;
        }
        _rate = size / interval;
    }

    public override double[] Forecast(int horizon) => [.. Enumerable.Repeat(_rate, horizon)];
}
