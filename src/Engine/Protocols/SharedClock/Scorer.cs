using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>Scores a forecaster on standardised values, a chunk of windows at a time. Gaps are not scored.</summary>
internal static class Scorer
{
    /// <summary>Goes on from <paramref name="totals"/>, and reports the totals after each chunk.</summary>
    public static ErrorTotals Score(
        ModelContext context,
        IForecaster forecaster,
        WindowSet windows,
        ErrorTotals totals,
        Action<ErrorTotals> advanced
    )
    {
        // Where each channel's 0 lies after standardising.
        using var scope = NewDisposeScope();
        var scaler = context.Data.Scaler;
        float[] zeros = [.. scaler.Mean.Select((_, channel) => context.Data.Standardise(channel, 0))];
        var zero = zeros.ToTensor(zeros.Length, 1).to(context.Kernels.Device);

        foreach (var (errors, observed, truth) in Errors(context, forecaster, windows, totals.Windows))
        {
            int windowCount = (int)errors.shape[0];
            int channels = totals.Counts.Length;
            var relative = totals.Relative is null ? null : ByChannel(RelativeErrors(errors, truth.sub_(zero)));
            List<Tensor> sums = [ByChannel(errors.abs_()), ByChannel(errors.mul_(errors))];
            if (observed is not null)
                sums.Add(ByChannel(observed));
            if (relative is not null)
                sums.Add(relative);

            // One read for all the sums, since each would make the host wait for a GPU.
            double[][] read = [.. stack(sums).cpu().Span<double>().ToArray().Chunk(channels)];
            var counts = observed is null
                ? Enumerable.Repeat((double)windowCount * errors.shape[2], channels)
                : read[2];
            totals = new(
                totals.Windows + windowCount,
                totals.Squared + read[1].Sum(),
                [.. totals.Absolute.Zip(read[0], (a, b) => a + b)],
                [.. totals.Counts.Zip(counts, (a, b) => a + b)]
            )
            {
                Relative = totals.Relative + read[^1].Sum(),
            };
            advanced(totals);
        }
        return totals;
    }

    /// <summary>
    /// Forecast minus truth, [windows, channels, H], for one chunk after another; zero where <c>Observed</c> is. Each
    /// is valid until the next.
    /// </summary>
    public static IEnumerable<(Tensor Errors, Tensor? Observed, Tensor Truth)> Errors(
        ModelContext context,
        IForecaster forecaster,
        WindowSet windows,
        int from = 0
    )
    {
        using var buffers = NewDisposeScope();
        var (settings, data, kernels, _) = context;
        int channels = data.Shape.Channels;
        int chunk = Math.Min(forecaster.WindowsAtOnce, windows.Count);
        Matrix lookbacks = kernels.Zeros(chunk * channels, settings.Lookback);
        Matrix forecasts = kernels.Zeros(chunk * channels, settings.Horizon);
        Matrix truth = kernels.Zeros(chunk * channels, settings.Horizon);
        Matrix mask = data.Observed is null ? default : kernels.Zeros(chunk * channels, settings.Horizon);
        for (; from < windows.Count; from += chunk)
        {
            using var scope = NewDisposeScope();
            int[] starts = windows.Starts(from, chunk);
            int rows = starts.Length * channels;
            kernels.Gather(lookbacks.Slice(0, rows), data.Values, starts);
            forecaster.Predict(lookbacks.Slice(0, rows), starts, forecasts.Slice(0, rows));

            var values = Horizon(data.Values, truth);
            var errors = Shaped(forecasts).sub_(values);
            var observed = data.Observed is null ? null : Horizon(data.Observed, mask);
            yield return (observed is null ? errors : errors.mul_(observed), observed, values);

            Tensor Shaped(Matrix buffer) => buffer.Slice(0, rows).AsTensor().view(starts.Length, channels, -1);

            Tensor Horizon(ChannelArray series, Matrix buffer)
            {
                kernels.Gather(buffer.Slice(0, rows), series, starts, settings.Lookback);
                return Shaped(buffer);
            }
        }
    }

    /// <summary>|f − y| / (|f| + |y|), and 0 where both are. It overwrites the truth.</summary>
    private static Tensor RelativeErrors(Tensor errors, Tensor truth)
    {
        var sizes = (truth + errors).abs_().add_(truth.abs_()).clamp_min_(1e-30f);
        return truth.copy_(errors).abs_().div_(sizes);
    }

    private static Tensor ByChannel(Tensor values) => values.sum(2).Wide().sum(dim: 0);
}
