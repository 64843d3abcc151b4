using DeepTime.Engine.Data;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;
using TensorPrimitives = System.Numerics.Tensors.TensorPrimitives;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>
/// S, the N x N mean of v vᵀ over the windows v of some channels. Any linear forecaster's MSE follows from it.
/// </summary>
internal static class WindowMoments
{
    /// <summary>In float64 on the CPU, since the MSE is a small difference of its entries.</summary>
    public static Tensor Of(ChannelArray series, Range channels, WindowSet windows, int length, Liveness liveness)
    {
        var moments = zeros([length, length], ScalarType.Float64);
        using var scope = NewDisposeScope();
        var (first, count) = channels.GetOffsetAndLength(series.Channels);
        int rows = windows[windows.Count - 1] + length - windows.First;
        var values = empty([count, rows], ScalarType.Float64);
        for (int channel = 0; channel < count; channel++)
        {
            var covered = series[first + channel].Slice(windows.First, rows);
            TensorPrimitives.ConvertTruncating<float, double>(covered, values[channel].Span<double>());
        }

        if (windows.Stride == 1)
            SumConsecutive(moments, values, windows.Count, liveness);
        else
            SumEach(moments, values, windows, liveness);
        moments.div_((double)windows.Count * count);
        return moments;
    }

    /// <summary>
    /// Moving down a diagonal drops the first window's term and adds one past the last, so S follows from its first
    /// row.
    /// </summary>
    private static void SumConsecutive(Tensor moments, Tensor values, int windows, Liveness liveness)
    {
        int n = (int)moments.shape[0];
        var top = moments[0].Span<double>();
        for (int channel = 0; channel < values.shape[0]; channel++)
        {
            liveness.Signal();
            var series = values[channel].Span<double>();
            for (int lag = 0; lag < n; lag++)
                top[lag] += FixedOrder.Dot(series[..windows], series.Slice(lag, windows));
        }

        const int Block = 512;
        Tensor head = values.narrow(1, 0, n - 1);
        Tensor tail = values.narrow(1, windows, n - 1);
        for (int first = 1; first < n; first += Block)
        {
            liveness.Signal();
            using var scope = NewDisposeScope();
            int rows = Math.Min(Block, n - first);

            // Each entry first takes its change from the entry above and to its left, which is then added to it.
            var changes = moments.narrow(0, first, rows).narrow(1, 1, n - 1);
            changes.addmm_(tail.narrow(1, first - 1, rows).t(), tail, 1, 1);
            changes.addmm_(head.narrow(1, first - 1, rows).t(), head, 1, -1);
            for (int i = first; i < first + rows; i++)
            {
                var row = moments[i].Span<double>();
                row[0] = top[i];
                TensorPrimitives.Add<double>(row[1..], moments[i - 1].Span<double>()[..^1], row[1..]);
            }
        }
    }

    private static void SumEach(Tensor moments, Tensor values, WindowSet windows, Liveness liveness)
    {
        const int RowsPerProduct = 1024;
        long n = moments.shape[0];
        long chunk = Math.Max(1, RowsPerProduct / values.shape[0]);
        var all = values.unfold(1, n, windows.Stride); // [channels, windows, N], a view
        for (long first = 0; first < windows.Count; first += chunk)
        {
            liveness.Signal();
            using var scope = NewDisposeScope();
            var block = all.narrow(1, first, Math.Min(chunk, windows.Count - first)).reshape(-1, n);
            moments.addmm_(block.t(), block, 1, 1);
        }
    }
}
