using DeepTime.Engine.Models.Local.Fitting;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models.Local;

/// <summary>
/// The Theta method (Assimakopoulos and Nikolopoulos, 2000), in the form that Hyndman and Billah (2003) showed it to
/// have: simple exponential smoothing, with a drift of half the slope of a line through the history. A season, if a
/// test finds one, is taken out first and put back afterwards.
/// </summary>
internal sealed class ThetaModel(int season) : SeriesModel
{
    public static readonly ModelKind Kind = ModelKind.Series(
        "theta",
        revision: 1,
        settings => new ThetaModel(settings.Season),
        SharedSettings.Season
    );

    /// <summary>
    /// The normal distribution's 95% point, which makes the test for a season a two-sided one at 90%.
    /// </summary>
    private const double CriticalValue = 1.6448536269514722;

    /// <summary>
    /// Dividing by a seasonal factor below this would blow the history up. As in R's thetaf, the history is then
    /// smoothed as it is, and the forecast still takes the factors: a shop that never opens on Sundays is forecast 0
    /// for them.
    /// </summary>
    private const double SmallestFactor = 1e-4;

    /// <summary>The smoothing weight α keeps this far from 0 and from 1.</summary>
    private const double AlphaMargin = 1e-4;

    /// <summary>
    /// The squared error may have several minima in α. A grid of this many steps finds the deepest one's place.
    /// </summary>
    private const int GridSteps = 10;

    /// <summary>Each golden section narrows α's range by 0.618, so these leave a few millionths.</summary>
    private const int Sections = 24;

    /// <summary>For each step of the season, from the history's first; null without a season.</summary>
    private double[]? _seasonal;

    private bool _isAdditive;
    private int _length;
    private double _alpha;
    private double _level;
    private double _drift;

    public override double OperationsPerValue => 2000;

    public override void Fit(ReadOnlySpan<double> history)
    {
        double[] values = history.ToArray();
        _length = values.Length;

        // Ratios to a trend mean nothing for a series that goes below 0.
        _isAdditive = values.Min() < 0;
        _seasonal = HasSeason(values) ? SeasonalFigure(values) : null;
        if (_seasonal is not null && (_isAdditive || _seasonal.Min() >= SmallestFactor))
        {
            for (int step = 0; step < _length; step++)
                values[step] = Decomposition.Without(values[step], _seasonal[step % season], _isAdditive);
        }

        _alpha = BestAlpha(values);
        _level = Smooth(values, _alpha).Level;
        _drift = Decomposition.Slope(values) / 2;
    }

    public override double[] Forecast(int horizon)
    {
        // The level trails a drifting series, by this many steps of the drift.
        double lag = (1 - Math.Pow(1 - _alpha, _length)) / _alpha;
        double[] forecast = new double[horizon];
        for (int step = 0; step < horizon; step++)
        {
            forecast[step] = _level + _drift * (step + lag);
            if (_seasonal?[(_length + step) % season] is { } part)
                forecast[step] = _isAdditive ? forecast[step] + part : forecast[step] * part;
        }
        return forecast;
    }

    /// <summary>
    /// The last level, and the squared one-step errors, from the starting level that makes those least. Each error is
    /// linear in the starting level, so that level has a closed form.
    /// </summary>
    private static (double Level, double Squares) Smooth(double[] values, double alpha)
    {
        double level = values[0];
        double startWeight = 1; // of the starting level, in the current one
        double squares = 0;
        double cross = 0;
        double weightSquares = 0;
        foreach (double value in values)
        {
            double error = value - level;
            squares += error * error;
            cross += error * startWeight;
            weightSquares += startWeight * startWeight;
            level += alpha * error;

            // Its tail counts for nothing, and would become a denormal number, which is slow.
            startWeight = startWeight < 1e-100 ? 0 : startWeight * (1 - alpha);
        }
        double startShift = cross / weightSquares;
        return (level + startShift * startWeight, squares - startShift * cross);
    }

    private static double BestAlpha(double[] values)
    {
        const double Step = 1.0 / GridSteps;
        double best = Enumerable.Range(0, GridSteps + 1).Select(index => Allowed(index * Step)).MinBy(Squares);
        double low = Allowed(best - Step);
        double high = Allowed(best + Step);
        double golden = (Math.Sqrt(5) - 1) / 2;
        for (int section = 0; section < Sections; section++)
        {
            double left = high - golden * (high - low);
            double right = low + golden * (high - low);
            if (Squares(left) <= Squares(right))
                high = right;
            else
                low = left;
        }
        return (low + high) / 2;

        static double Allowed(double alpha) => Math.Clamp(alpha, AlphaMargin, 1 - AlphaMargin);

        double Squares(double alpha) => Smooth(values, alpha).Squares;
    }

    /// <summary>
    /// Whether the autocorrelation one season apart stands out, by Bartlett's formula for its standard error.
    /// </summary>
    private bool HasSeason(double[] values)
    {
        if (season < 2 || values.Length <= 2 * season || values.Min() == values.Max())
            return false;
        double mean = values.Average();
        double variance = Covariance(0);
        double shorterLags = Enumerable.Range(1, season - 1).Sum(lag => Math.Pow(Covariance(lag) / variance, 2));
        double standardError = Math.Sqrt((1 + 2 * shorterLags) / values.Length);
        return Math.Abs(Covariance(season) / variance) > CriticalValue * standardError;

        double Covariance(int lag)
        {
            double sum = 0;
            for (int step = lag; step < values.Length; step++)
                sum += (values[step] - mean) * (values[step - lag] - mean);
            return sum;
        }
    }

    /// <summary>Null if zeros leave a step of the season without a ratio to the trend.</summary>
    private double[]? SeasonalFigure(double[] values)
    {
        double[] figure = Decomposition.SeasonalFigure(values, season, _isAdditive);
        return figure.All(double.IsFinite) ? figure : null;
    }
}
