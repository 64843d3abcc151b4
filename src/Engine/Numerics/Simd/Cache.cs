using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace DeepTime.Engine.Numerics.Simd;

/// <summary>Hints that memory will soon be used. Any address is safe. .NET has such a hint only on x86.</summary>
internal static unsafe class Cache
{
    public const int LineBytes = 64;
    public const int LineFloats = LineBytes / sizeof(float);

    /// <summary>
    /// How far ahead a loop over a long array fetches. The processor's own fetching stops at each page.
    /// </summary>
    public const int FloatsAhead = 512;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Fetch(void* address)
    {
        if (Sse.IsSupported)
            Sse.Prefetch1(address);
    }

    /// <summary>Fetches runs of <paramref name="length"/> floats that start <paramref name="stride"/> apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Fetch(float* first, long stride, int runs, int length)
    {
        for (int run = 0; run < runs; run++, first += stride)
        {
            for (int i = 0; i < length; i += LineFloats)
                Fetch(first + i);
            Fetch(first + length - 1);
        }
    }
}
