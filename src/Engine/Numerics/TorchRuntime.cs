using System.ComponentModel;
using System.Diagnostics;
using System.Reflection;
using TorchSharp;

namespace DeepTime.Engine.Numerics;

/// <summary>Loads libtorch and readies a thread to use it.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class TorchRuntime
{
    private static readonly Lock Loading = new();
    private static readonly Lazy<string?> LoadFailure = new(TorchLoader.TryLoad);
    private static bool HasLinearAlgebra;

    [ThreadStatic]
    private static bool IsReady;

    /// <summary>
    /// The CUDA devices that libtorch can use: none in a CPU build, or without a driver. In the last case libtorch is
    /// not loaded to ask.
    /// </summary>
    public static int CudaDevices
    {
        get
        {
            if (!GpuMemory.MayHaveDriver)
                return 0;
            Load();
            return torch.cuda.is_available() ? torch.cuda.device_count() : 0;
        }
    }

    /// <summary>Loads it now, so that an installation that lacks a library fails before it takes any trial.</summary>
    /// <exception cref="InputException">It does not load. The message gives the cause and the way out.</exception>
    public static void Load()
    {
        if (LoadFailure.Value is not { } cause)
            return;
        var failure = new DllNotFoundException($"libtorch does not load: {cause}");
        throw new InputException(failure.Message, failure);
    }

    /// <summary>Whether libtorch threw this because a device ran out of memory.</summary>
    public static bool IsOutOfMemory(Exception error) =>
        error is OutOfMemoryException
        || error.Message.StartsWith("MemoryError", StringComparison.Ordinal)
        || error.Message.Contains("out of memory", StringComparison.OrdinalIgnoreCase)
        || error.Message.Contains("can't allocate memory", StringComparison.Ordinal)
        || error.Message.Contains("ALLOC_FAILED", StringComparison.Ordinal);

    /// <summary>
    /// Makes libtorch single-threaded for this thread, which keeps results the same whatever runs beside it.
    /// </summary>
    /// <param name="device"><c>cpu</c> or <c>cuda:N</c>.</param>
    internal static torch.Device Enter(string device = "cpu")
    {
        if (!IsReady)
        {
            // The fixed copy of TorchSharp is known by having the JIT optimiser turned off.
            var debuggable = typeof(torch).Assembly.GetCustomAttribute<DebuggableAttribute>();
            if (debuggable?.IsJITOptimizerDisabled != true)
                throw new InvalidOperationException(
                    "TorchSharp.dll lacks the fix that DeepTime.Engine's build targets make, "
                        + "and would corrupt results. Do not exclude that package's build assets."
                );
            Load();
            torch.set_num_threads(1);
            IsReady = true;
        }
        var named = new torch.Device(device);
        if (named.type != DeviceType.CUDA)
            return named;
        if (Math.Max(0, named.index) >= CudaDevices)
            throw new InputException($"There is no device {device}: libtorch finds {CudaDevices} CUDA devices.");
        LoadLinearAlgebra(named);
        return named;
    }

    /// <summary>
    /// libtorch loads its CUDA linear algebra on first use, and a thread that arrives meanwhile throws.
    /// </summary>
    private static void LoadLinearAlgebra(torch.Device gpu)
    {
        lock (Loading)
        {
            if (HasLinearAlgebra)
                return;
            using var scope = torch.NewDisposeScope();
            Cholesky.Factor(torch.eye(2, device: gpu));
            HasLinearAlgebra = true;
        }
    }
}
