using System.Runtime.InteropServices;

namespace DeepTime.Engine.Numerics;

/// <summary>A GPU's memory, from NVIDIA's driver. TorchSharp has no call for it.</summary>
internal static partial class GpuMemory
{
    private const string Driver = "libcuda.so.1";
    private const int Success = 0;

    /// <summary>
    /// Where the driver does not answer: the memory of a T4, the smallest GPU that clouds commonly rent.
    /// </summary>
    private const long Assumed = 16_000_000_000;

    /// <summary>False only where it is known that there is none, which is on Linux.</summary>
    public static bool MayHaveDriver =>
        !OperatingSystem.IsLinux() || NativeLibrary.TryLoad(Driver, typeof(GpuMemory).Assembly, null, out _);

    /// <param name="index">As in <c>cuda:N</c>.</param>
    public static long Of(int index)
    {
        try
        {
            if (Initialise(0) != Success || GetDevice(out int device, index) != Success)
                return Assumed;
            return GetTotalMemory(out nuint bytes, device) == Success ? (long)bytes : Assumed;
        }
        catch (DllNotFoundException)
        {
            return Assumed;
        }
    }

    [LibraryImport(Driver, EntryPoint = "cuInit")]
    private static partial int Initialise(uint flags);

    [LibraryImport(Driver, EntryPoint = "cuDeviceGet")]
    private static partial int GetDevice(out int device, int index);

    [LibraryImport(Driver, EntryPoint = "cuDeviceTotalMem_v2")]
    private static partial int GetTotalMemory(out nuint bytes, int device);
}
