using System.Runtime.InteropServices;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Python;
using DeepTime.Engine.Training;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Silo.Devices;

/// <summary>Finds what a machine has to train on.</summary>
public interface IDeviceDiscovery
{
    /// <summary>The CUDA devices are <c>cuda:0</c> up to one below this.</summary>
    int Gpus { get; }

    /// <summary>Those of them that are this silo's: all, unless it is one of several tasks of a job.</summary>
    GpuShare OwnGpus => GpuShare.All(Gpus);

    /// <summary>Null if every model can use the GPUs. Either the engine or PyTorch may lack CUDA.</summary>
    Runtime? GpusOnlyFor => null;

    int Cores { get; }

    /// <summary>Within a container or a job, its limit.</summary>
    long Memory { get; }

    string Processor { get; }

    /// <summary>Throws unless a training step on the device agrees with the CPU's.</summary>
    void Check(string device);

    /// <summary>Throws unless the device can do a tiny sum.</summary>
    void Probe(string device);
}

/// <summary>The processor, memory and GPUs of this machine, or as much of them as Slurm or a cgroup allows.</summary>
/// <param name="models">If some are PyTorch models, the GPUs that their Python finds count too.</param>
public sealed class LocalDevices(ModelSet? models = null) : IDeviceDiscovery
{
    private const string CpuInfo = "/proc/cpuinfo";

    private readonly SlurmGrant _grant = SlurmGrant.Read(Environment.GetEnvironmentVariable);

    private readonly PythonInterpreter? _python = PythonPlugin.InterpreterOf(models ?? ModelSet.BuiltIn);

    public int Gpus => _grant.HasGpus ? Math.Max(TorchRuntime.CudaDevices, _python?.Gpus ?? 0) : 0;

    public Runtime? GpusOnlyFor =>
        (TorchRuntime.CudaDevices, _python?.Gpus) switch
        {
            (0, > 0) => Runtime.Python,
            ( > 0, 0) => Runtime.Engine,
            _ => null,
        };

    public GpuShare OwnGpus => _grant.Task.ShareOf(Gpus);

    public int Cores => Math.Min(Environment.ProcessorCount, _grant.Cores ?? int.MaxValue);

    public long Memory
    {
        get
        {
            long allowed = ControlGroups.Memory("/") ?? GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
            return _grant.MemoryWithin(allowed);
        }
    }

    public string Processor { get; } = ReadProcessorName() ?? $"{RuntimeInformation.ProcessArchitecture}";

    public void Check(string device)
    {
        if (GpusOnlyFor != Runtime.Engine)
            _python?.Check(device);
        if (GpusOnlyFor == Runtime.Python)
            return;
        double difference = DeviceCheck.GradientDifference(device);

        // The comparison is negated so that a difference of NaN fails too.
        if (!(difference <= DeviceCheck.Tolerance))
            throw new InvalidOperationException(
                $"A training step's gradient differs from the CPU's by {difference:0.0e+0}."
            );
    }

    public void Probe(string device)
    {
        // Asking Python would take seconds, and each of its trials starts CUDA afresh anyway.
        if (GpusOnlyFor != Runtime.Python)
            DeviceCheck.Probe(device);
    }

    private static string? ReadProcessorName()
    {
        if (!File.Exists(CpuInfo))
            return null;
        string? entry = File.ReadLines(CpuInfo)
            .FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal));
        return entry?.Split(':', 2)[1].Trim();
    }
}
