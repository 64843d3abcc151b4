using System.Buffers;
using System.Runtime.CompilerServices;

namespace DeepTime.Engine.Numerics.Simd;

/// <summary>
/// <see cref="TensorKernels.SumBlocks"/> for one strip of the band. The windows are in order, so the strip comes from
/// memory once, and each window finds most of its rows in the second-level cache, beside the sums.
/// </summary>
internal static unsafe class BlockSums<T>
    where T : unmanaged, IFloats<T>
{
    private const int Width = TensorKernels.StripWidth;
    private const int WindowsAtOnce = 8;

    /// <summary>
    /// Each row of the result is far from the last, and is fetched this many rows before it is written.
    /// </summary>
    private const int RowsAhead = 16;

    /// <param name="diagonal">The strip's first.</param>
    public static void AddStrip(Matrix moments, float* strip, int diagonal, ReadOnlySpan<int> starts)
    {
        int length = (moments.Rows - diagonal) * Width;
        float[] rented = ArrayPool<float>.Shared.Rent(length + Cache.LineFloats);
        fixed (float* unaligned = rented)
        {
            float* sums = (float*)(((nint)unaligned + Cache.LineBytes - 1) & -Cache.LineBytes);
            new Span<float>(sums, length).Clear();
            int window = 0;
            for (; window + WindowsAtOnce <= starts.Length; window += WindowsAtOnce)
                AddEight(sums, length, strip, starts[window..]);
            for (; window < starts.Length; window++)
                AddOne(sums, length, strip + (long)starts[window] * Width);
            Store(sums, moments, diagonal);
        }
        ArrayPool<float>.Shared.Return(rented);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Store(float* sums, Matrix moments, int diagonal)
    {
        long stride = moments.RowStride + 1;
        float* to = moments.Data + diagonal;
        for (int left = moments.Rows - diagonal; left > 0; left--, sums += Width, to += stride)
        {
            Cache.Fetch(to + RowsAhead * stride + Width - 1);

            // A strip's last rows would run past the edge of the matrix, so they are stored in part.
            if (left >= Width)
                Unsafe.CopyBlockUnaligned(to, sums, Width * sizeof(float));
            else
                new Span<float>(sums, left).CopyTo(new(to, left));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void AddEight(float* sums, nint length, float* origin, ReadOnlySpan<int> starts)
    {
        float* w0 = origin + (long)starts[0] * Width;
        float* w1 = origin + (long)starts[1] * Width;
        float* w2 = origin + (long)starts[2] * Width;
        float* w3 = origin + (long)starts[3] * Width;
        float* w4 = origin + (long)starts[4] * Width;
        float* w5 = origin + (long)starts[5] * Width;
        float* w6 = origin + (long)starts[6] * Width;
        float* w7 = origin + (long)starts[7] * Width;
        for (nint i = 0; i < length; i += T.Lanes)
        {
            var sum = T.Load(sums + i) + T.Load(w0 + i) + T.Load(w1 + i) + T.Load(w2 + i) + T.Load(w3 + i);
            (sum + T.Load(w4 + i) + T.Load(w5 + i) + T.Load(w6 + i) + T.Load(w7 + i)).Store(sums + i);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddOne(float* sums, int length, float* window)
    {
        for (int i = 0; i < length; i += T.Lanes)
            (T.Load(sums + i) + T.Load(window + i)).Store(sums + i);
    }
}
