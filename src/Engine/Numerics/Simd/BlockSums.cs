using System.Runtime.CompilerServices;

namespace DeepTime.Engine.Numerics.Simd;

/// <summary>
/// <see cref="TensorKernels.SumBlocks"/> for one strip of the band. A short run of the result stays in the first-level
/// cache while every window is added to it. The windows are in order, so each finds most of its rows there too.
/// </summary>
internal static unsafe class BlockSums<T>
    where T : unmanaged, IFloats<T>
{
    private const int Width = TensorKernels.StripWidth;
    private const int RunRows = 192;
    private const int WindowsAtOnce = 8;
    private const int CacheLineBytes = 64;

    /// <param name="diagonal">The strip's first.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddStrip(Matrix moments, float* strip, int diagonal, ReadOnlySpan<int> starts)
    {
        float* unaligned = stackalloc float[(RunRows + 1) * Width];
        float* sums = (float*)(((nint)unaligned + CacheLineBytes - 1) & -CacheLineBytes);
        int rows = moments.Rows - diagonal;
        for (int first = 0; first < rows; first += RunRows)
        {
            int count = Math.Min(RunRows, rows - first);
            new Span<float>(sums, count * Width).Clear();
            float* origin = strip + (long)first * Width;
            int window = 0;
            for (; window + WindowsAtOnce <= starts.Length; window += WindowsAtOnce)
                AddEight(sums, count * Width, origin, starts[window..]);
            for (; window < starts.Length; window++)
                AddOne(sums, count * Width, origin + (long)starts[window] * Width);

            // A strip's last rows would run past the edge of the matrix, so they are stored in part.
            for (int i = first; i < first + count; i++)
            {
                float* from = sums + (i - first) * Width;
                float* to = moments.Row(i) + i + diagonal;
                if (rows - i >= Width)
                    Unsafe.CopyBlockUnaligned(to, from, Width * sizeof(float));
                else
                    new Span<float>(from, rows - i).CopyTo(new(to, rows - i));
            }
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

    private static void AddOne(float* sums, int length, float* window)
    {
        for (int i = 0; i < length; i += T.Lanes)
            (T.Load(sums + i) + T.Load(window + i)).Store(sums + i);
    }
}
