using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using DeepTime.Engine.Numerics.Simd;

namespace DeepTime.Engine.Costs;

/// <summary>
/// Scales the times that are shown to people. Nothing that decides a trial's path, its parts or its result may read it.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static unsafe class ProcessorSpeed
{
    /// <summary>
    /// Operations a second in the products' innermost loop, on the machine that <see cref="Machine"/> describes.
    /// </summary>
    private const double ReferenceRate = 220e9;

    /// <summary>The share of a typical trial's time that follows that rate. The rest mostly waits for memory.</summary>
    private const double ArithmeticShare = 0.7;

    private const int Depth = 128;
    private const int TilesPerTiming = 50;
    private const int Timings = 60;

    private static readonly Lazy<double> Measured = new(() =>
    {
        double rate = Avx512F.IsSupported ? BestRate<WideFloats>() : BestRate<NativeFloats>();
        return ArithmeticShare * ReferenceRate / rate + (1 - ArithmeticShare);
    });

    /// <summary>How many times as long as estimated a trial takes here. Finding out takes a few milliseconds.</summary>
    public static double Slowdown => Measured.Value;

    /// <summary>Each timing is far shorter than a time slice, so the best holds on a busy machine too.</summary>
    private static double BestRate<T>()
        where T : unmanaged, IFloats<T>
    {
        int columns = Tile<T>.Columns;
        float* zeros = Numerics.Simd.Panels.Allocate((Depth + Tile<T>.Rows) * columns);
        float* result = zeros + Depth * columns;
        var job = new TileJob
        {
            C = result,
            Stride = columns,
            A = zeros,
            RowStride = Depth,
            Step = 1,
            LastRow = Tile<T>.Rows - 1,
            B = zeros,
            Depth = Depth,
            Scale = 1,
            Add = false,
        };

        long shortest = long.MaxValue;
        for (int timing = 0; timing < Timings; timing++)
        {
            long start = Stopwatch.GetTimestamp();
            for (int tile = 0; tile < TilesPerTiming; tile++)
                Tile<T>.Multiply(job, columns);
            shortest = Math.Min(shortest, Stopwatch.GetTimestamp() - start);
        }
        NativeMemory.AlignedFree(zeros);
        return 2.0 * TilesPerTiming * Tile<T>.Rows * columns * Depth * Stopwatch.Frequency / Math.Max(1, shortest);
    }
}
