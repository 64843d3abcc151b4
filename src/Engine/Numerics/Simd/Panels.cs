using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace DeepTime.Engine.Numerics.Simd;

/// <summary>How the matrix products cut their operands, and lay them out for their innermost loops.</summary>
internal static unsafe class Panels
{
    /// <summary>
    /// The most of the depth, the dimension that is summed over, that is summed in one run. The runs' sums are then
    /// added up, so changing this changes the last bits of results.
    /// </summary>
    public const int Depth = 288;

    /// <summary>Splits a length into blocks of about equal size, so that none is a sliver.</summary>
    public static int EvenStep(int length, int most, int multiple)
    {
        int blocks = (length + most - 1) / most;
        int size = (length + blocks - 1) / blocks;
        return (size + multiple - 1) / multiple * multiple;
    }

    /// <summary>
    /// The rows from one panel to the next. Were they a power of two, all panels would compete for one cache set.
    /// </summary>
    public static int Stride(int depth) => depth | 1;

    /// <summary>Zeros that start on a cache line, to be freed with <see cref="NativeMemory.AlignedFree"/>.</summary>
    public static float* Allocate(int floats)
    {
        nuint bytes = (nuint)floats * sizeof(float);
        void* memory = NativeMemory.AlignedAlloc(bytes, Cache.LineBytes);
        NativeMemory.Clear(memory, bytes);
        return (float*)memory;
    }

    /// <param name="width">An even number of vectors.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void CopyRow<T>(float* from, float* to, int width)
        where T : unmanaged, IFloats<T>
    {
        for (nint i = 0; i < width; i += 2 * T.Lanes)
        {
            T.Load(from + i).Store(to + i);
            T.Load(from + i + T.Lanes).Store(to + i + T.Lanes);
        }
    }

    /// <summary>Copies B as panels of [depth, width], one after another. The last is padded with zeros.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Pack<T>(Matrix b, float* panels, int width)
        where T : unmanaged, IFloats<T>
    {
        int depth = b.Rows;
        int stride = Stride(depth);
        int inWholePanels = b.Columns / width * width;
        float* lastPanel = panels + inWholePanels * stride;
        if (inWholePanels < b.Columns)
            new Span<float>(lastPanel, depth * width).Clear();
        if (b.ColumnStride != 1)
        {
            for (int p = 0; p < b.Columns; p += width)
            {
                float* from = b.Data + (long)p * b.ColumnStride;
                Transposer.Copy(
                    from,
                    b.ColumnStride,
                    Math.Min(width, b.Columns - p),
                    depth,
                    panels + p * stride,
                    width
                );
            }
            return;
        }

        // Row by row, since B is often not in any cache, and is fetched fastest in its own order.
        for (int k = 0; k < depth; k++)
        {
            float* from = b.Row(k);
            float* to = panels + k * width;
            for (float* end = from + inWholePanels; from < end; from += width, to += stride * width)
                CopyRow<T>(from, to, width);
            for (int column = 0; column < b.Columns - inWholePanels; column++)
                to[column] = from[column];
        }
    }
}
