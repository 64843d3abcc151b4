using DeepTime.Engine.Data;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Protocols.SharedClock;

namespace DeepTime.Engine.Forecasting;

/// <summary>
/// Quantiles of the absolute validation error for each channel and step: the half-widths of split conformal intervals.
/// </summary>
internal static class ErrorQuantiles
{
    /// <summary>With fewer errors than this for a step, its neighbours' are pooled with them.</summary>
    private const int FewestErrors = 60;

    private const int MostWindows = 2000;
    private const int MostErrors = 50_000_000;

    public static readonly double[] Levels = [0.1, 0.3, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.975, 0.99, 0.999];

    public static void WriteTo(TensorFile file, ModelContext context, IForecaster forecaster)
    {
        var channels = context.Data.Shape.Channels;
        var horizon = context.Settings.Horizon;
        var all = context.Windows.Validation;
        int skip = (all.Count - 1) / Math.Clamp(MostErrors / channels / horizon, 1, MostWindows) + 1;
        var errors = new List<float>(); // [window, channel, step]; NaN in a gap
        foreach (
            var (chunk, observed, _) in Scorer.Errors(
                context,
                forecaster,
                new WindowSet(all.First, (all.Count - 1) / skip + 1, all.Stride * skip)
            )
        )
        {
            context.Liveness.Signal();
            errors.AddRange(
                (observed is null ? chunk.abs() : chunk.abs().masked_fill(observed.eq(0), float.NaN)).Floats()
            );
        }

        int windows = errors.Count / channels / horizon;
        int reach = FewestErrors / windows / 2;
        float[] quantiles = new float[channels * horizon * Levels.Length];
        for (int cell = 0; cell < channels * horizon; cell++)
        {
            int step = cell % horizon;
            float[] sorted =
            [
                .. from near in Enumerable.Range(
                    cell - Math.Min(reach, step),
                    Math.Min(reach, step) + Math.Min(reach, horizon - 1 - step) + 1
                )
                from window in Enumerable.Range(0, windows)
                select errors[window * channels * horizon + near] into error
                where !float.IsNaN(error)
                select error,
            ];
            Array.Sort(sorted);
            for (int level = 0; level < Levels.Length; level++)
                quantiles[cell * Levels.Length + level] =
                    sorted.Length == 0
                        ? float.NaN
                        : sorted[Math.Min(sorted.Length, (int)Math.Ceiling((sorted.Length + 1) * Levels[level])) - 1];
        }
        file.Add<float>("error.quantiles", quantiles, channels, horizon, Levels.Length)
            .Add<double>("error.levels", Levels, Levels.Length);
    }

    /// <summary>In standardised units, interpolated between the stored levels.</summary>
    public static double At(TensorFile file, double level, int channel, int step)
    {
        double[] levels = file.Get<double>("error.levels").ToArray();
        int first = (channel * (int)file.Shape("error.quantiles")[1] + step) * levels.Length;
        return Interpolate(levels, level, index => file.Get<float>("error.quantiles")[first + index]);
    }

    /// <param name="quantileAt">The quantile at one of the levels.</param>
    public static double Interpolate(double[] levels, double level, Func<int, double> quantileAt)
    {
        if (!(level >= levels[0] && level <= levels[^1]))
            throw new InputException($"The interval is {level}; it must be from {levels[0]} to {levels[^1]}.");
        int above = 1;
        while (levels[above] < level)
            above++;
        double share = (level - levels[above - 1]) / (levels[above] - levels[above - 1]);
        return double.Lerp(quantileAt(above - 1), quantileAt(above), share);
    }
}
