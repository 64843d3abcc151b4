using System.Runtime.InteropServices;

namespace DeepTime.Engine.Numerics;

/// <summary>The C library's allocator, from which libtorch takes its tensors.</summary>
public static partial class NativeHeap
{
    /// <summary>mallopt's parameters, as malloc.h numbers them.</summary>
    private const int TrimThreshold = -1;

    private const int MmapThreshold = -3;

    /// <summary>A smaller block comes from the heap, where it can be reused, and is not mapped on its own.</summary>
    internal const int SmallestMappedBytes = 32 << 20;

    /// <summary>The free memory that may gather before it is handed back.</summary>
    internal const int MostKeptBytes = 128 << 20;

    private static bool IsKeeping;

    /// <summary>
    /// Stops glibc from handing each step's temporaries back to the kernel, only to fault them in again. That makes
    /// training faster on Linux. It changes the whole process, so the library leaves it to the program to call.
    /// </summary>
    public static void KeepFreedMemory()
    {
        if (!OperatingSystem.IsLinux())
            return;
        _ = Mallopt(MmapThreshold, SmallestMappedBytes);
        _ = Mallopt(TrimThreshold, MostKeptBytes);
        IsKeeping = true;
    }

    /// <summary>
    /// Hands back what trials have kept, since their aligned blocks leave holes that other sizes do not fit. A little
    /// is left for the next trial: faulting its pages in again can take a third of a short one.
    /// </summary>
    internal static void ReturnKeptMemory()
    {
        if (IsKeeping && Mallinfo().FreeBytes > MostKeptBytes)
            _ = MallocTrim(0);
    }

    [LibraryImport("libc", EntryPoint = "mallinfo")]
    private static partial HeapCounts Mallinfo();

    [LibraryImport("libc", EntryPoint = "malloc_trim")]
    private static partial int MallocTrim(nuint keep);

    [LibraryImport("libc", EntryPoint = "mallopt")]
    private static partial int Mallopt(int parameter, int value);

    /// <summary>malloc.h's <c>struct mallinfo</c>. Its successor is missing from the glibc of many clusters.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 10 * sizeof(uint))]
    private readonly struct HeapCounts
    {
        [FieldOffset(8 * sizeof(uint))]
        public readonly uint FreeBytes;
    }
}
