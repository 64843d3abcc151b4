using System.ComponentModel;

namespace DeepTime.Engine.Evaluation;

/// <summary>The forecast of one series in one test window, in the data's units.</summary>
/// <param name="Series">The channel, or the series of a panel.</param>
/// <param name="Origin">The number of rows before the first that is forecast.</param>
/// <param name="Truth">NaN marks a value that is not scored.</param>
/// <param name="Scale">What the series' errors are divided by when they are scored.</param>
/// <param name="Times">Empty if the data has no calendar.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record TestForecast(
    int Series,
    int Origin,
    ReadOnlyMemory<double> Truth,
    ReadOnlyMemory<double> Forecast,
    double Scale,
    ReadOnlyMemory<DateTime> Times
);

/// <summary>A model's test errors taken apart: by window or, on a panel, by series.</summary>
/// <param name="Places">In rising order, the origin of each window or the number of each series.</param>
/// <param name="Length">Two of them overlap if their places are less than this far apart.</param>
/// <param name="ByMetric">
/// The losses whose mean is the test's <c>mse</c>, <c>mae</c>, <c>mase</c> or <c>smape</c>; NaN where one has none. On
/// a panel, the mean of those of <c>mse</c> is its root.
/// </param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record TestLosses(IReadOnlyList<int> Places, int Length, IReadOnlyDictionary<string, double[]> ByMetric);
