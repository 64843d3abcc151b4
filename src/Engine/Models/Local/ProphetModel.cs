using DeepTime.Engine.Data;
using DeepTime.Engine.Models.Local.Fitting;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models.Local;

/// <summary>
/// The model of Prophet (Taylor and Letham, 2018) with its default priors, fitted by maximum a posteriori. A line that
/// may bend at 25 points is added to Fourier series for the year, the week and the day. The bends have a Laplace prior,
/// so most of them are 0.
/// </summary>
/// <param name="stepDays">0 if the rows have no dates, and so no seasons.</param>
/// <param name="bendScale">The scale of that prior.</param>
internal sealed class ProphetModel(double stepDays, double bendScale) : SeriesModel
{
    private const double DaysPerYear = 365.25;
    private const int MostBends = 25;

    /// <summary>The bends lie within this first share of the history.</summary>
    private const double BendingShare = 0.8;

    // The deviations of the normal priors: on the line, on the Fourier terms, and on the noise's deviation.
    private const double LineDeviation = 5;
    private const double SeasonDeviation = 10;
    private const double NoiseDeviation = 0.5;

    private const int MostRounds = 300;
    private const double SmallestChange = 1e-6;

    /// <summary>Neither a bend nor the noise's variance is taken as smaller than this, where they divide.</summary>
    private const double Tiny = 1e-10;

    private static readonly Setting<double> StepDays = Setting.Number(
        "step_days",
        0,
        0,
        1e6,
        "The days from row to row, which decide `prophet`'s seasons. With 0 it follows from the dates."
    );
    private static readonly Setting<double> BendScale = Setting.Positive(
        "changepoint_scale",
        0.05,
        1e6,
        "How freely `prophet`'s trend bends."
    );

    /// <summary>Each season's days and its pairs of terms.</summary>
    private static readonly (double Days, int Order)[] Seasons = [(DaysPerYear, 10), (7, 3), (1, 4)];

    public static readonly ModelKind Kind = ModelKind.Series(
        "prophet",
        revision: 1,
        settings => new ProphetModel(settings.Get(StepDays), settings.Get(BendScale)),
        StepDays,
        BendScale
    ) with
    {
        Resolve = WithStep,
    };

    private int _length;
    private double _scale;
    private int[] _bends = [];
    private double[] _coefficients = [];

    /// <summary>Measured. Most of the work is the rounds' solves, whose size does not grow with the history.</summary>
    internal override double OperationsFor(double length) => 2e7 + 2000 * length;

    public override void Fit(ReadOnlySpan<double> history)
    {
        _length = history.Length;
        _scale = Likelihood.ScaleOf(history);
        int span = (int)(BendingShare * _length);
        int count = Math.Clamp(span - 1, 0, MostBends);
        _bends = [.. Enumerable.Range(1, count).Select(bend => (int)Math.Round(1 + bend * (span - 1.0) / count) - 1)];

        double[] values = [.. history.ToArray().Select(value => value / _scale)];
        var columns = Columns(first: 0, _length);
        double[][] gram = SmallRidge.Gram(columns);
        double[] products = [.. columns.Select(column => FixedOrder.Dot(column, values))];
        double total = FixedOrder.Dot(values, values);

        // Each round bounds |δ| by a parabola through the last δ, which makes the step a ridge regression.
        _coefficients = [.. columns.Select(_ => 1.0)];
        double variance = 1e-3;
        for (int round = 0; round < MostRounds; round++)
        {
            double[] last = _coefficients;
            _coefficients = SmallRidge.Solve(
                gram,
                [.. last.Select((value, index) => variance * Precision(index, value))],
                products
            );
            variance = MostLikelyVariance(Math.Max(0, total - SmallRidge.Explained(gram, products, _coefficients)));
            if (last.Zip(_coefficients).All(pair => Math.Abs(pair.First - pair.Second) < SmallestChange))
                break;
        }
    }

    public override double[] Forecast(int horizon)
    {
        var columns = Columns(_length, horizon);
        return
        [
            .. Enumerable
                .Range(0, horizon)
                .Select(step => _scale * columns.Zip(_coefficients, (column, weight) => column[step] * weight).Sum()),
        ];
    }

    /// <summary>Months, quarters and years are taken at their mean lengths.</summary>
    private static TrialSettings WithStep(TrialSettings settings, DataShape data)
    {
        if (settings.Get(StepDays) > 0 || data.Step is not { TotalDays: > 0 and var days })
            return settings;
        double months = Math.Round(12 * days / DaysPerYear);
        bool isMonths = days > 28 && Math.Abs(days - months * DaysPerYear / 12) < 2;

        // Daily rows without weekends have a week of five rows.
        double perRow = days == 1 && data.Season > 1 ? 7.0 / data.Season : days;
        return settings.With(StepDays, isMonths ? months * DaysPerYear / 12 : perRow);
    }

    /// <summary>The root of σ⁴ / 0.5² + n σ² = the squared errors.</summary>
    private double MostLikelyVariance(double squares)
    {
        double curvature = 1 / (NoiseDeviation * NoiseDeviation);
        return Math.Max(Tiny, 2 * squares / (_length + Math.Sqrt((double)_length * _length + 4 * curvature * squares)));
    }

    private double Precision(int column, double last)
    {
        if (column < 2)
            return 1 / (LineDeviation * LineDeviation);
        return column < 2 + _bends.Length
            ? 1 / (bendScale * Math.Max(Math.Abs(last), Tiny))
            : 1 / (SeasonDeviation * SeasonDeviation);
    }

    /// <summary>The line, the bends and the Fourier terms at these rows. The history's time runs from 0 to 1.</summary>
    private List<double[]> Columns(int first, int count)
    {
        double span = Math.Max(1, _length - 1);
        List<double[]> columns = [Column(_ => 1), Column(row => row / span)];
        columns.AddRange(_bends.Select(bend => Column(row => Math.Max(0, row - bend) / span)));

        // A season must be longer than a step, and the history must span two of it.
        foreach (
            var (days, order) in Seasons.Where(season =>
                stepDays < season.Days && (_length - 1) * stepDays >= Math.Floor(2 * season.Days)
            )
        )
        {
            for (int harmonic = 1; harmonic <= order; harmonic++)
            {
                double halfTurns = 2 * harmonic * stepDays / days;
                columns.Add(Column(row => double.SinPi(halfTurns * row)));
                columns.Add(Column(row => double.CosPi(halfTurns * row)));
            }
        }
        return columns;

        double[] Column(Func<int, double> at) => [.. Enumerable.Range(first, count).Select(at)];
    }
}
