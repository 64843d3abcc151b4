using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural.Shared;

/// <summary>Operations on [windows, time, features] that work along time.</summary>
internal static class AlongTime
{
    public static Tensor Last(this Tensor steps, long count) => steps.narrow(1, steps.shape[1] - count, count);

    /// <summary>The trend is a moving average, with the first and the last row repeated beyond the ends.</summary>
    public static (Tensor Season, Tensor Trend) Split(Tensor x, int kernel)
    {
        long steps = x.shape[1];

        // One more row goes in front, which every difference of two running sums leaves out.
        var padded = cat(
            [x.narrow(1, 0, 1).expand(-1, kernel / 2 + 1, -1), x, x.Last(1).expand(-1, (kernel - 1) / 2, -1)],
            1
        );
        var sums = padded.cumsum(1);
        var trend = (sums.narrow(1, kernel, steps) - sums.narrow(1, 0, steps)) / kernel;
        return (x - trend, trend);
    }

    /// <summary>
    /// Each window's channels less their mean and over their deviation, and those two as [windows, 1, channels].
    /// </summary>
    public static (Tensor Values, Tensor Mean, Tensor Deviation) Standardise(Tensor x)
    {
        var mean = x.mean([1], keepdim: true);
        var deviation = (x.var(1, unbiased: false, keepdim: true) + TensorKernels.NormEpsilon).sqrt();
        return ((x - mean) / deviation, mean, deviation);
    }

    /// <summary>
    /// Makes each channel a sample of its own: [windows, time, channels] to [windows · channels, time].
    /// </summary>
    public static Tensor ChannelsApart(this Tensor x) => x.mT.reshape(-1, x.shape[1]);

    /// <summary>The way back from <see cref="ChannelsApart"/>.</summary>
    public static Tensor ChannelsTogether(this Tensor rows, WindowBatch batch) =>
        rows.reshape(batch.Lookback.shape[0], -1, rows.shape[^1]).mT;
}
