using System.Collections.Concurrent;
using DeepTime.Engine.Data;

namespace DeepTime.Engine.Effects;

/// <summary>
/// What is known ahead of one series of a panel. All trials on the panel share it, and the effects it has fitted.
/// </summary>
/// <param name="columns">Its covariates, and then its events.</param>
internal sealed class SeriesCovariates(double[][] columns, DataShape shape)
{
    private readonly ConcurrentDictionary<int, Effect> _effects = [];

    /// <summary>
    /// A covariate is divided by its range, so that a flag is 0 or 1 in every series however often it is set.
    /// </summary>
    private readonly double[] _ranges =
    [
        .. columns.Take(shape.Covariates).Select(column => column.Max() - column.Min()),
    ];

    public double[][] Columns => columns;

    /// <param name="history">The series' first rows.</param>
    public Effect EffectOn(ReadOnlyMemory<double> history) =>
        _effects.GetOrAdd(history.Length, _ => EffectFit.Of(history.Span, columns, shape.Season));

    /// <summary>
    /// [covariates, L + H] for the window whose horizon starts at this row, each less its mean over the lookback.
    /// </summary>
    public double[] Window(int origin, int lookback, int horizon)
    {
        double[] window = new double[_ranges.Length * (lookback + horizon)];
        int known = Math.Min(origin, lookback);
        foreach (var (index, range) in _ranges.Index().Where(each => each.Item > 0))
        {
            double[] values = Rows(columns[index], origin - known, known + horizon);
            double mean = values.Take(known).Average();
            int first = index * (lookback + horizon) + lookback - known;
            for (int step = 0; step < values.Length; step++)
                window[first + step] = (values[step] - mean) / range;
        }
        return window;
    }

    public static double[] Rows(double[] column, int first, int count) =>
        [.. Enumerable.Range(first, count).Select(row => Effect.ValueAt(column, row))];
}
