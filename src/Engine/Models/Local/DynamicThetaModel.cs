namespace DeepTime.Engine.Models.Local;

/// <summary>
/// The dynamic optimised Theta model (Fiorucci, Pellegrini, Louzada, Petropoulos and Koehler, 2016), for series without
/// a season. Theta takes half of the history's slope. This fits that share, and draws its line anew after each value,
/// so that its one-step errors are those of real forecasts.
/// </summary>
internal sealed class DynamicThetaModel : SeriesModel
{
    public static readonly ModelKind Kind = ModelKind.Series(
        "dynamic_theta",
        revision: 1,
        _ => new DynamicThetaModel()
    );

    /// <summary>The smoothing weight α is tried at this many points, over the authors' range.</summary>
    private const int Alphas = 12;

    private const double LowestAlpha = 0.1;
    private const double HighestAlpha = 0.99;

    /// <summary>The line's share is 1 − 1/θ.</summary>
    private static readonly double[] Thetas = [1, 1.25, 1.5, 2, 3, 5, 10, 1000];

    private State _last;

    public override double OperationsPerValue => 80.0 * Alphas * Thetas.Length;

    public override void Fit(ReadOnlySpan<double> history)
    {
        double least = double.NaN;
        for (int index = 0; index < Alphas; index++)
        {
            foreach (double theta in Thetas)
            {
                var state = new State(
                    double.Lerp(LowestAlpha, HighestAlpha, index / (Alphas - 1.0)),
                    1 - 1 / theta,
                    history[0]
                );
                double squares = 0;
                for (int step = 1; step < history.Length; step++)
                {
                    // A line needs two values, so errors count from the third.
                    if (step > 1)
                        squares += Math.Pow(history[step] - state.Expected, 2);
                    state.Take(history[step]);
                }
                if (squares >= least)
                    continue;
                least = squares;
                _last = state;
            }
        }
    }

    public override double[] Forecast(int horizon)
    {
        var state = _last;
        double[] forecast = new double[horizon];
        for (int step = 0; step < horizon; step++)
        {
            forecast[step] = state.Expected;
            state.Take(forecast[step]);
        }
        return forecast;
    }

    /// <summary>
    /// The smoothed level, and the least-squares line through the values so far. Both are of the changes since the
    /// first value, which is where the level starts.
    /// </summary>
    private struct State(double alpha, double share, double first)
    {
        private int _count = 1;
        private double _level;
        private double _mean;
        private double _slope;

        /// <summary>(1 − α) to the power of the count.</summary>
        private double _decay = 1 - alpha;

        /// <summary>The level lags behind the line, and this adds a share of that lag.</summary>
        public readonly double Expected
        {
            get
            {
                double intercept = _mean - (_count + 1) / 2.0 * _slope;
                return first + _level + share * (_decay * intercept + (1 - _decay * (1 - alpha)) / alpha * _slope);
            }
        }

        public void Take(double value)
        {
            double change = value - first;
            _level += alpha * (change - _level);
            _slope = ((_count - 1) * _slope + 6.0 / (_count + 1) * (change - _mean)) / (_count + 2);
            _count++;
            _mean += (change - _mean) / _count;
            _decay *= 1 - alpha;
        }
    }
}
