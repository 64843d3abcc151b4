using DeepTime.Engine.Models.Local.Fitting;

namespace DeepTime.Engine.Models.Local;

/// <summary>A history, differenced until it looks stationary, and the way back.</summary>
internal sealed class Differencing
{
    private const int MostPlainDifferences = 2;

    /// <summary>A season is differenced if it explains this share of the detrended series, as in R's nsdiffs.</summary>
    private const double StrongSeason = 0.64;

    /// <summary>The 5% point of the KPSS statistic (Kwiatkowski, Phillips, Schmidt and Shin, 1992, table 1).</summary>
    private const double KpssLimit = 0.463;

    /// <summary>In a series that is scaled to at most 1, a range below this is rounding.</summary>
    private const double Rounding = 1e-14;

    /// <summary>Each difference's lag, with the series that it was taken of. The last one taken is on top.</summary>
    private readonly Stack<(int Lag, double[] Before)> _taken = [];

    public Differencing(double[] values, IEnumerable<int> lags)
    {
        Values = values;
        foreach (int lag in lags)
            Take(lag);
    }

    public double[] Values { get; private set; }

    public int Count => _taken.Count;

    /// <summary>In the order in which they were taken.</summary>
    public IEnumerable<int> Lags => _taken.Reverse().Select(difference => difference.Lag);

    public bool IsConstant => Values.Max() - Values.Min() < Rounding;

    /// <summary>
    /// Takes a seasonal difference if the season is strong, and then plain ones while a test calls for them.
    /// </summary>
    public static Differencing Choose(double[] values, int season)
    {
        var differencing = new Differencing(values, []);
        bool canHaveSeason = season > 1 && values.Length > 2 * season && !differencing.IsConstant;
        if (canHaveSeason && SeasonalStrength(values, season) > StrongSeason)
            differencing.Take(season);
        for (int plain = 0; plain < MostPlainDifferences; plain++)
        {
            if (differencing.IsConstant || Kpss(differencing.Values) <= KpssLimit)
                break;
            differencing.Take(1);
        }
        return differencing;
    }

    /// <summary>Turns a forecast of the differences into one of the history.</summary>
    public double[] Undo(double[] forecast)
    {
        double[] sums = [.. forecast];
        foreach (var (lag, before) in _taken)
        {
            for (int step = 0; step < sums.Length; step++)
                sums[step] += step >= lag ? sums[step - lag] : before[before.Length + step - lag];
        }
        return sums;
    }

    /// <summary>The share of the detrended variance that the season explains (Wang, Smith and Hyndman, 2006).</summary>
    private static double SeasonalStrength(double[] values, int season)
    {
        double[] figure = Decomposition.SeasonalFigure(values, season, isAdditive: true);
        double whole = 0;
        double remainder = 0;
        foreach (var (step, departure) in Decomposition.Detrended(values, season, isAdditive: true).Index())
        {
            if (double.IsNaN(departure))
                continue;
            whole += departure * departure;
            remainder += Math.Pow(departure - figure[step % season], 2);
        }
        return whole > Rounding * Rounding * values.Length ? 1 - remainder / whole : 0;
    }

    /// <summary>
    /// Large if the running sum of the departures from the mean wanders more than a stationary series' would.
    /// </summary>
    private static double Kpss(double[] values)
    {
        double mean = values.Average();
        double runningSum = 0;
        double wandering = 0;
        foreach (double value in values)
        {
            runningSum += value - mean;
            wandering += runningSum * runningSum;
        }

        // Newey and West's long-run variance, over as many lags as R's ndiffs takes.
        int lags = (int)(3 * Math.Sqrt(values.Length) / 13);
        double longRun = 0;
        for (int lag = 0; lag <= lags; lag++)
        {
            double weight = lag == 0 ? 1 : 2 * (1 - lag / (lags + 1.0));
            for (int step = lag; step < values.Length; step++)
                longRun += weight * (values[step] - mean) * (values[step - lag] - mean);
        }
        return wandering / (values.Length * longRun);
    }

    private void Take(int lag)
    {
        double[] before = Values;
        _taken.Push((lag, before));
        Values = [.. before.Skip(lag).Zip(before, (later, earlier) => later - earlier)];
    }
}
