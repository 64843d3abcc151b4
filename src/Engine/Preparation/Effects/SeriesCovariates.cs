using System.Collections.Concurrent;
using DeepTime.Engine.Data;

namespace DeepTime.Engine.Effects;

/// <summary>
/// What is known ahead of one series of a panel. All trials on the panel share it, and the effects it has fitted.
/// </summary>
internal sealed class SeriesCovariates
{
    private readonly DataShape _shape;
    private readonly ConcurrentDictionary<int, Effect> _effects;
    private readonly ConcurrentDictionary<int, SeriesCovariates> _scaled = [];

    /// <summary>
    /// A covariate is divided by its range, so that a flag is 0 or 1 in every series however often it is set.
    /// </summary>
    private readonly double[] _ranges;

    /// <param name="columns">Its covariates, and then its events.</param>
    public SeriesCovariates(double[][] columns, DataShape shape)
        : this(columns, shape, effects: [], rows: int.MaxValue) { }

    private SeriesCovariates(double[][] columns, DataShape shape, ConcurrentDictionary<int, Effect> effects, int rows)
    {
        Columns = columns;
        _shape = shape;
        _effects = effects;
        var known = columns.Take(shape.Covariates).Select(column => column.Take(Math.Max(1, rows)));
        _ranges = [.. known.Select(values => values.Max() - values.Min())];
    }

    public double[][] Columns { get; }

    /// <summary>For a model that is scored: with each covariate's range over the rows that it trains on.</summary>
    public SeriesCovariates ScaledBy(int rows) => _scaled.GetOrAdd(rows, _ => new(Columns, _shape, _effects, rows));

    /// <param name="history">The series' first rows.</param>
    public Effect EffectOn(ReadOnlyMemory<double> history) =>
        _effects.GetOrAdd(history.Length, _ => EffectFit.Of(history.Span, Columns, _shape.Season));

    /// <summary>
    /// [covariates, L + H] for the window whose horizon starts at this row, each less its mean over the lookback.
    /// </summary>
    public double[] Window(int origin, int lookback, int horizon)
    {
        double[] window = new double[_ranges.Length * (lookback + horizon)];
        int known = Math.Min(origin, lookback);
        foreach (var (index, range) in _ranges.Index().Where(each => each.Item > 0))
        {
            double[] values = Rows(Columns[index], origin - known, known + horizon);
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
