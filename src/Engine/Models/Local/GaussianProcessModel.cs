using DeepTime.Engine.Models.Local.Fitting;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models.Local;

/// <summary>
/// A Gaussian process around the history's mean (Rasmussen and Williams, 2006), whose forecast is its posterior mean.
/// The kernel's hyperparameters maximise the marginal likelihood.
/// </summary>
internal sealed class GaussianProcessModel(int season) : SeriesModel
{
    public static readonly ModelKind Kind = ModelKind.Series(
        "gp",
        revision: 1,
        settings => new GaussianProcessModel(settings.Season),
        SharedSettings.Season
    );

    /// <summary>The logarithm of a part's variance stays within this of the smooth part's.</summary>
    private const double VarianceReach = 9;

    private double _mean;
    private double _scale;
    private double[] _weights = [];

    internal Kernel Fitted { get; private set; } = null!;

    /// <summary>Each try evaluates the kernel at n distances, and then filters in n² operations.</summary>
    internal override double OperationsFor(double length) => length * (50_000 + 100 * length);

    public override void Fit(ReadOnlySpan<double> history)
    {
        double[] values = Centred(history);
        double longest = Math.Log(10.0 * values.Length);
        bool hasSeason = season > 1 && values.Length >= 1.5 * season;
        List<Unknown> logarithms =
        [
            new(Math.Log(1 + values.Length / 2.0), Low: 0, longest),
            new(0, -VarianceReach, VarianceReach),
            new(Math.Log(1 + values.Length / 20.0), Low: -1, longest),
            new(-2, -VarianceReach, VarianceReach),
        ];
        if (hasSeason)
            logarithms.AddRange(new(0, -VarianceReach, VarianceReach), new(0, Low: -2.5, High: 2.5));

        var fit = LeastSquares.Minimise(logarithms, values.Length, (tried, residuals) =>
            Filter(KernelAt(tried), values, residuals)
        );
        Condition(history, KernelAt(fit.Parameters));

        Kernel KernelAt(ReadOnlySpan<double> logs)
        {
            var kernel = new Kernel(Math.Exp(logs[0]), Math.Exp(logs[1]), Math.Exp(logs[2]), Math.Exp(logs[3]));
            return hasSeason
                ? kernel with
                {
                    Season = season,
                    Seasonal = Math.Exp(logs[4]),
                    SeasonalLength = Math.Exp(logs[5]),
                }
                : kernel;
        }
    }

    public override double[] Forecast(int horizon)
    {
        // The weights run from the newest value back, as the distances do.
        double[] covariances = [.. Enumerable.Range(0, _weights.Length + horizon).Select(Fitted.At)];
        return
        [
            .. Enumerable
                .Range(1, horizon)
                .Select(step => _mean + _scale * FixedOrder.Dot(covariances.AsSpan(step, _weights.Length), _weights)),
        ];
    }

    /// <summary>Takes a history with these hyperparameters.</summary>
    /// <returns>The log marginal likelihood, with the kernel's overall variance at its best.</returns>
    internal double Condition(ReadOnlySpan<double> history, Kernel kernel)
    {
        double[] values = Centred(history);
        double[] residuals = new double[values.Length];
        Fitted = kernel;
        _weights = new double[values.Length];
        Filter(kernel, values, residuals, _weights);
        return -values.Length
            / 2.0
            * (Math.Log(2 * Math.PI * _scale * _scale * FixedOrder.Dot(residuals, residuals) / values.Length) + 1);
    }

    /// <summary>
    /// Evenly spaced rows make the covariance matrix K constant along its diagonals. So Durbin's recursion gives the
    /// best forecast of each value from all before it in n² operations, where a factor of K would take n³.
    /// </summary>
    /// <param name="residuals">
    /// The one-step errors, scaled so that the likelihood follows from their squares alone.
    /// </param>
    /// <param name="weights">If given, gets K⁻¹ y, newest first.</param>
    private static void Filter(Kernel kernel, double[] values, Span<double> residuals, double[]? weights = null)
    {
        int count = values.Length;
        double[] covariances = [.. Enumerable.Range(0, count).Select(kernel.At)];

        // The coefficients of the values before a step: from the newest back, and the same from the oldest on.
        double[] backward = new double[count];
        double[] forward = new double[count];
        double variance = covariances[0];
        double logVariances = 0;
        for (int step = 0; step < count; step++)
        {
            var newestFirst = backward.AsSpan(0, step);
            var oldestFirst = forward.AsSpan(count - step);
            double error = values[step] - FixedOrder.Dot(oldestFirst, values.AsSpan(0, step));
            residuals[step] = error / Math.Sqrt(variance);
            logVariances += Math.Log(variance);
            if (weights is not null)
            {
                weights[count - 1 - step] += error / variance;
                for (int back = 0; back < step; back++)
                    weights[count - step + back] -= error / variance * newestFirst[back];
            }
            if (step == count - 1)
                break;

            double partial =
                (covariances[step + 1] - FixedOrder.Dot(oldestFirst, covariances.AsSpan(1, step))) / variance;
            for (int index = 0; index < step; index++)
                (newestFirst[index], oldestFirst[index]) = (
                    newestFirst[index] - partial * oldestFirst[index],
                    oldestFirst[index] - partial * newestFirst[index]
                );
            backward[step] = partial;
            forward[count - step - 1] = partial;
            variance *= 1 - partial * partial;
        }

        double spread = Math.Exp(logVariances / (2 * count));
        foreach (ref double residual in residuals)
            residual *= spread;
    }

    private double[] Centred(ReadOnlySpan<double> history)
    {
        _mean = history.ToArray().Average();
        double[] departures = [.. history.ToArray().Select(value => value - _mean)];
        _scale = Likelihood.ScaleOf(departures);
        return [.. departures.Select(value => value / _scale)];
    }

    /// <summary>
    /// The sum of a squared exponential, an exponential, white noise and a periodic kernel. Lengths are in steps, and
    /// variances are relative to the first part's.
    /// </summary>
    internal sealed record Kernel(double SmoothLength, double Rough, double RoughLength, double Noise)
    {
        public int Season { get; init; } = 1;

        public double Seasonal { get; init; }

        public double SeasonalLength { get; init; } = 1;

        public double At(int distance) =>
            Math.Exp(-0.5 * Math.Pow(distance / SmoothLength, 2))
            + Rough * Math.Exp(-distance / RoughLength)
            + (distance == 0 ? Noise : 0)
            + Seasonal * Math.Exp(-2 * Math.Pow(double.SinPi((double)distance / Season) / SeasonalLength, 2));
    }
}
