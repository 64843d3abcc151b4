using System.Runtime.InteropServices;
using DeepTime.Engine.Numerics;

namespace DeepTime.Silo.Devices;

/// <summary>Finds what a machine has to train on.</summary>
public interface IDeviceDiscovery
{
    /// <summary>The CUDA devices are <c>cuda:0</c> up to one below this.</summary>
    int Gpus { get; }

    int Cores { get; }

    /// <summary>Within a container, its limit.</summary>
    long Memory { get; }

    string Processor { get; }
}

public sealed class LocalDevices : IDeviceDiscovery
{
    public int Gpus => TorchRuntime.CudaDevices;

    public int Cores => Environment.ProcessorCount;

    public long Memory => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    public string Processor { get; } =
        (File.Exists("/proc/cpuinfo") ? File.ReadLines("/proc/cpuinfo").FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal))?.Split(':', 2)[1].Trim() : null)
        ?? $"{RuntimeInformation.ProcessArchitecture}";
}
