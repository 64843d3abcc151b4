using DeepTime.Engine;
using DeepTime.Engine.Models;

namespace DeepTime.Silo.Devices;

/// <summary>What a silo is told to train on. With <see cref="Auto"/> it uses its GPUs if it has any.</summary>
public enum DeviceChoice
{
    Auto,
    Cpu,
    Cuda,
}

/// <summary>What a silo offers, and how its slots run.</summary>
public sealed record WorkerOptions
{
    private const double DefaultMemoryShare = 0.85;

    /// <summary>What a silo takes beside its trials' estimates; see docs/performance.md.</summary>
    private const long OwnBytes = 500_000_000;

    /// <summary>The built-in models, and those of its plug-ins.</summary>
    public ModelSet Models { get; init; } = ModelSet.BuiltIn;

    /// <inheritdoc cref="Hosting.PluginFlag.LeftOutOf"/>
    public IReadOnlyDictionary<string, string> LeftOut { get; init; } = new Dictionary<string, string>();

    /// <inheritdoc cref="Grains.Slots.SiloOffer.Pool"/>
    public string? Pool { get; init; }

    public DeviceChoice Device { get; init; }

    /// <summary>
    /// Slots in all. Beyond those of the GPUs they are CPU slots, except with <see cref="DeviceChoice.Cuda"/>.
    /// </summary>
    public int? Slots { get; init; }

    /// <summary>A small model does not fill a GPU, so several may run faster in all. They share its memory.</summary>
    public int SlotsPerGpu { get; init; } = 1;

    /// <summary>
    /// On a GPU silo, CPU slots for the trials that would not use a GPU. By default the cores that its other slots
    /// leave, and at least one; with <see cref="Slots"/>, none unless some of its models cannot use its GPUs.
    /// </summary>
    public int? SpareSlots { get; init; }

    /// <summary>What the running trials' estimates may add up to. By default, most of the machine's memory.</summary>
    public long? Memory { get; init; }

    /// <summary>Shorter loses less work to a crash, and spends more time writing.</summary>
    public TimeSpan CheckpointInterval { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>A trial that computes for this long without finishing a step, a chunk or a solve has hung.</summary>
    public TimeSpan HangLimit { get; init; } = TimeSpan.FromMinutes(15);

    /// <summary>How often a GPU that is out of service is checked again.</summary>
    public TimeSpan RecheckPeriod { get; init; } = TimeSpan.FromMinutes(1);

    /// <summary>For a command whose models need no libtorch. It is still loaded if a trial turns out to.</summary>
    public bool DefersLibtorch { get; init; }

    /// <summary>The silos that train on each of this one's GPUs, with it. <see cref="On"/> sets it.</summary>
    internal int SilosPerGpu { get; private init; } = 1;

    /// <summary>The share of a GPU's memory that each of its slots may use.</summary>
    internal double GpuShareOfSlot => 1.0 / SlotsPerGpu / SilosPerGpu;

    public long MemoryOn(IDeviceDiscovery machine) => Memory ?? DefaultMemoryWithin(machine.Memory);

    /// <summary>A silo that is too small to spare its own needs still takes the smallest trials.</summary>
    public static long DefaultMemoryWithin(long limit) =>
        Math.Min((long)(DefaultMemoryShare * limit), Math.Max(limit - OwnBytes, limit / 10));

    /// <summary>Each slot's device: by default one slot for each GPU or, without one, for each core.</summary>
    /// <exception cref="InputException">CUDA is required and there is none.</exception>
    public IReadOnlyList<string> DevicesOn(IDeviceDiscovery machine)
    {
        List<string> own = [.. GpusOn(machine).Devices];
        int gpus = own.Count;
        int gpuSlots = gpus * SlotsPerGpu;
        if (Device == DeviceChoice.Cuda && gpus == 0)
            throw new InputException(
                "--device cuda was given, but libtorch finds no CUDA device. "
                    + "It needs an NVIDIA GPU with its driver, and a build made with -p:TorchBackend=cuda "
                    + "or a PyTorch plug-in whose Python has CUDA."
            );
        if (Device == DeviceChoice.Cuda && Slots > gpuSlots)
            throw new InputException(
                $"--slots is {Slots}, but {gpus} GPUs with --slots-per-gpu {SlotsPerGpu} give {gpuSlots}."
            );
        int slots = Slots ?? (gpus > 0 ? gpuSlots : machine.Cores);
        return [.. Enumerable.Range(0, slots).Select(slot => slot < gpuSlots ? own[slot % gpus] : "cpu")];
    }

    /// <summary>The spare slots, which come after those of <see cref="DevicesOn"/>.</summary>
    public int SpareSlotsOn(IDeviceDiscovery machine)
    {
        var devices = DevicesOn(machine);
        if (devices.All(device => device == "cpu"))
            return 0;
        if (SpareSlots is { } given)
            return given;
        if (Slots is null)
            return Math.Max(1, machine.Cores - devices.Count);
        return machine.GpusOnlyFor is null || devices.Contains("cpu") ? 0 : 1;
    }

    /// <summary>These options, with the machine's memory and what it says of other silos on its GPUs.</summary>
    internal WorkerOptions On(IDeviceDiscovery machine) =>
        this with
        {
            Memory = MemoryOn(machine),
            SilosPerGpu = GpusOn(machine).Silos,
        };

    private GpuShare GpusOn(IDeviceDiscovery machine) => Device == DeviceChoice.Cpu ? GpuShare.All(0) : machine.OwnGpus;
}
