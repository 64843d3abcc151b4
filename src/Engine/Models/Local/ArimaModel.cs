using DeepTime.Engine.Effects;
using DeepTime.Engine.Models.Local.Fitting;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models.Local;

/// <summary>
/// Automatic seasonal ARIMA (Hyndman and Khandakar, 2008). Tests choose the differences. A search then moves from one
/// set of orders to a neighbouring one for as long as that lowers the AICc, fitting each by its exact likelihood.
/// Covariates make it a regression with ARIMA errors.
/// </summary>
internal sealed class ArimaModel(int season) : SeriesModel
{
    public static readonly ModelKind Kind = ModelKind.Series(
        "arima",
        revision: 1,
        settings => new ArimaModel(settings.Season),
        SharedSettings.Season
    );

    private const int MostOrder = 5;
    private const int MostSeasonalOrder = 2;

    /// <summary>A fit takes time in proportion to the season, so a longer one is only ever differenced.</summary>
    private const int LongestModelledSeason = 168;

    /// <summary>The history must be this many times as long as the lags of each polynomial.</summary>
    private const int ValuesPerLag = 3;

    /// <summary>The changes to an autoregressive and a moving-average order that lead to a neighbour.</summary>
    private static readonly (int Ar, int Ma)[] Moves =
    [
        (-1, 0),
        (0, -1),
        (1, 0),
        (0, 1),
        (-1, -1),
        (-1, 1),
        (1, -1),
        (1, 1),
    ];

    private double _scale;
    private int _length;
    private Differencing _differencing = null!;
    private Candidate _best = null!;
    private IReadOnlyList<double[]> _covariates = [];
    private double[] _coefficients = [];

    /// <summary>A constant is the mean, or after one difference the drift. After two it would be a parabola.</summary>
    private bool AllowsConstant => _differencing.Count <= 1;

    /// <summary>
    /// Measured. A history that is too short for seasonal orders is as quick as one without a season.
    /// </summary>
    internal override double OperationsFor(double length)
    {
        bool isSeasonal = season <= LongestModelledSeason && length >= ValuesPerLag * season;
        return 20_000 * length * (4 + (isSeasonal ? season : 0));
    }

    public override void UseCovariates(IReadOnlyList<double[]> covariates) => _covariates = covariates;

    public override void Fit(ReadOnlySpan<double> history)
    {
        _scale = Likelihood.ScaleOf(history);
        _length = history.Length;
        double[] scaled = [.. history.ToArray().Select(value => value / _scale)];
        _differencing = Differencing.Choose(scaled, season);
        Search();
        if (_covariates.Count > 0 && double.IsFinite(_best.Aicc))
            Regress(scaled);
    }

    public override double[] Forecast(int horizon) =>
        [
            .. _differencing
                .Undo(_best.Forecast(horizon))
                .Select((value, step) => (value + Explained(_length + step)) * _scale),
        ];

    /// <summary>
    /// Generalised least squares: the covariates pass through the filter that makes the series' errors independent. The
    /// coefficients of the same orders are then fitted again, to what the covariates leave.
    /// </summary>
    private void Regress(double[] scaled)
    {
        int[] lags = [.. _differencing.Lags];
        var differenced = _covariates.Select(column => new Differencing(column[.._length], lags).Values);
        _coefficients = SparseRidge.Fit([.. differenced.Select(_best.Whitened)], _best.Whitened(_differencing.Values));
        if (!_coefficients.ContainsAnyExcept(0))
            return;
        _differencing = new([.. scaled.Select((value, row) => value - Explained(row))], lags);
        _best = new(_best.Orders, _differencing.Values, season);
    }

    private double Explained(int row) =>
        _coefficients.Select((coefficient, index) => coefficient * _covariates[index][row]).Sum();

    private void Search()
    {
        // White noise stands if there is nothing left to explain, or too little to compare any orders by.
        var noise = new Orders(0, 0, 0, 0, AllowsConstant || _differencing.IsConstant);
        _best = new(noise, _differencing.Values, season);
        if (_differencing.IsConstant || double.IsInfinity(_best.Aicc))
            return;

        HashSet<Orders> tried = [noise];
        foreach (var orders in Starts())
            Improves(WithinLimits(orders));
        bool hasMoved = true;
        while (hasMoved)
            hasMoved = Neighbours(_best.Orders).Where(orders => orders == WithinLimits(orders)).Any(Improves);

        bool Improves(Orders orders)
        {
            if (!tried.Add(orders))
                return false;
            var candidate = new Candidate(orders, _differencing.Values, season);
            if (candidate.Aicc >= _best.Aicc)
                return false;
            _best = candidate;
            return true;
        }
    }

    private static IEnumerable<Orders> Starts() =>
        [
            new(2, 2, 1, 1, HasConstant: true),
            new(1, 0, 1, 0, HasConstant: true),
            new(0, 1, 0, 1, HasConstant: true),
            new(0, 0, 0, 0, HasConstant: false),
        ];

    private static IEnumerable<Orders> Neighbours(Orders orders)
    {
        foreach (var (ar, ma) in Moves)
            yield return orders with
            {
                SeasonalAr = orders.SeasonalAr + ar,
                SeasonalMa = orders.SeasonalMa + ma,
            };
        foreach (var (ar, ma) in Moves)
            yield return orders with
            {
                Ar = orders.Ar + ar,
                Ma = orders.Ma + ma,
            };
        yield return orders with
        {
            HasConstant = !orders.HasConstant,
        };
    }

    private Orders WithinLimits(Orders orders)
    {
        int most = Math.Min(MostOrder, _length / ValuesPerLag);
        int mostSeasonal = 0;
        if (season is > 1 and <= LongestModelledSeason)
            mostSeasonal = Math.Min(MostSeasonalOrder, _length / (ValuesPerLag * season));

        // A plain lag of a whole season would be a seasonal one under another name.
        if (mostSeasonal > 0)
            most = Math.Min(most, season - 1);
        return new(
            Math.Clamp(orders.Ar, 0, most),
            Math.Clamp(orders.Ma, 0, most),
            Math.Clamp(orders.SeasonalAr, 0, mostSeasonal),
            Math.Clamp(orders.SeasonalMa, 0, mostSeasonal),
            orders.HasConstant && AllowsConstant
        );
    }

    /// <summary>The degrees of the four polynomials, usually written p, q, P and Q.</summary>
    private sealed record Orders(int Ar, int Ma, int SeasonalAr, int SeasonalMa, bool HasConstant)
    {
        public int Coefficients => Ar + Ma + SeasonalAr + SeasonalMa;
    }

    /// <summary>One set of orders, with the coefficients that make the differenced history most likely.</summary>
    private sealed class Candidate
    {
        /// <summary>A fit with a root this near the unit circle is passed over: its forecasts are unstable.</summary>
        private const double SmallestRoot = 1.01;

        /// <summary>
        /// Each polynomial is fitted by its partial autocorrelations, which keeps its roots outside that circle.
        /// </summary>
        private static readonly Unknown Partial = new(Start: 0, Low: -0.999, High: 0.999);

        private readonly double[] _values;
        private readonly int _season;
        private readonly double[] _parameters;

        public Candidate(Orders orders, double[] values, int season)
        {
            Orders = orders;
            _values = values;
            _season = season;

            List<Unknown> unknowns = [.. Enumerable.Repeat(Partial, orders.Coefficients)];
            if (orders.HasConstant)
                unknowns.Add(new(values.Average()));
            var fit = LeastSquares.Minimise(unknowns, values.Length, WriteResiduals);
            _parameters = fit.Parameters;

            var (ar, ma) = Polynomials(_parameters);
            bool isStable =
                LagPolynomial.HasNoRootWithin(ar, SmallestRoot) && LagPolynomial.HasNoRootWithin(ma, SmallestRoot);
            Aicc = isStable ? Likelihood.Aicc(fit.Squares, values.Length, unknowns.Count) : double.PositiveInfinity;
        }

        public Orders Orders { get; }

        public double Aicc { get; }

        public double[] Forecast(int horizon)
        {
            var (ar, ma) = Polynomials(_parameters);
            var process = new ArmaProcess(ar, ma);
            double mean = Mean(_parameters);
            double[] state = process.Filter(_values, mean, new double[_values.Length]);
            return [.. process.Forecast(state, horizon).Select(value => value + mean)];
        }

        /// <summary>The one-step errors that these coefficients give any series.</summary>
        public double[] Whitened(double[] values)
        {
            var (ar, ma) = Polynomials(_parameters);
            double[] residuals = new double[values.Length];
            new ArmaProcess(ar, ma).Filter(values, Orders.HasConstant ? values.Average() : 0, residuals);
            return residuals;
        }

        private void WriteResiduals(ReadOnlySpan<double> parameters, Span<double> residuals)
        {
            var (ar, ma) = Polynomials(parameters);
            new ArmaProcess(ar, ma).Filter(_values, Mean(parameters), residuals);
        }

        private double Mean(ReadOnlySpan<double> parameters) => Orders.HasConstant ? parameters[^1] : 0;

        private (double[] Ar, double[] Ma) Polynomials(ReadOnlySpan<double> parameters) =>
            (
                Polynomial(parameters, Orders.Ar, Orders.SeasonalAr),
                Polynomial(parameters[(Orders.Ar + Orders.SeasonalAr)..], Orders.Ma, Orders.SeasonalMa)
            );

        private double[] Polynomial(ReadOnlySpan<double> partials, int plain, int seasonal) =>
            LagPolynomial.Multiply(
                LagPolynomial.FromPartials(partials[..plain]),
                LagPolynomial.FromPartials(partials.Slice(plain, seasonal)),
                _season
            );
    }
}
