using DeepTime.Engine.Models.Local;

namespace DeepTime.Engine.Panels;

/// <summary>
/// Each step is forecast as a mean of the same step of earlier seasons, which halves in weight with each season back.
/// It needs one season, where the models that test for a season need two or three.
/// </summary>
internal sealed class SeasonalMeanModel(int season) : SeriesModel
{
    /// <summary>
    /// A history of under two seasons repeats its season if that is this many times closer than its last step.
    /// </summary>
    private const double ClearlyCloser = 2;

    private const int FewestRepeats = 3;

    private double[] _history = [];

    public override double OperationsPerValue => 10;

    /// <summary>
    /// Whether a history is too short for a test of its season, and yet has clearly begun to repeat it.
    /// </summary>
    public static bool BeginsToRepeat(ReadOnlySpan<double> history, int season) =>
        history.Length >= season + FewestRepeats
        && history.Length < 2 * season
        && ClearlyCloser * MeanChange(history, season) < MeanChange(history, 1);

    public override void Fit(ReadOnlySpan<double> history) => _history = history.ToArray();

    public override double[] Forecast(int horizon) => [.. Enumerable.Range(0, horizon).Select(MeanAt)];

    private static double MeanChange(ReadOnlySpan<double> history, int lag)
    {
        double sum = 0;
        for (int row = lag; row < history.Length; row++)
            sum += Math.Abs(history[row] - history[row - lag]);
        return sum / (history.Length - lag);
    }

    /// <summary>A step that the history has never had is its mean.</summary>
    private double MeanAt(int step)
    {
        double sum = 0;
        double weights = 0;
        double weight = 1;
        for (int row = _history.Length - season + step % season; row >= 0; row -= season)
        {
            sum += weight * _history[row];
            weights += weight;
            weight /= 2;
        }
        return weights > 0 ? sum / weights : _history.Average();
    }
}
