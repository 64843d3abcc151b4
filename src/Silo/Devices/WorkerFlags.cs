using System.CommandLine;
using DeepTime.Hosting;

namespace DeepTime.Silo.Devices;

/// <summary>The options of every command that trains.</summary>
public static class WorkerFlags
{
    private const int MostSlots = 4096;
    private const int MostSlotsPerGpu = 64;
    private const double BytesPerGigabyte = 1e9;

    public static readonly Flag Device = new(
        "--device",
        "auto|cpu|cuda",
        "What to train on. cuda fails without a GPU.",
        "DEEPTIME_DEVICE"
    );
    public static readonly Flag Slots = new(
        "--slots",
        "N",
        "Trials at once (default: one for each GPU or, without one, each core).",
        "DEEPTIME_SLOTS"
    );
    public static readonly Flag SlotsPerGpu = new(
        "--slots-per-gpu",
        "N",
        "Trials that share a GPU (default 1).",
        "DEEPTIME_SLOTS_PER_GPU"
    );
    public static readonly Flag SpareSlots = new(
        "--spare-slots",
        "N",
        "Beside GPU slots, CPU slots for the trials that use no GPU "
            + "(default: the cores left over, or none with --slots).",
        "DEEPTIME_SPARE_SLOTS"
    );
    public static readonly Flag HangSeconds = new(
        "--hang-seconds",
        "S",
        "Time without progress after which a trial's thread counts as hung (default 900).",
        "DEEPTIME_HANG_SECONDS"
    );
    public static readonly Flag Memory = new(
        "--memory-gb",
        "GB",
        "Memory that the running trials may take together "
            + "(default: 85% of the machine's, or all but 0.5 GB if that is less).",
        "DEEPTIME_MEMORY_GB"
    );
    public static readonly Flag CheckpointSeconds = new(
        "--checkpoint-seconds",
        "S",
        "Time between a running trial's checkpoints (default 30), or four times what one takes if that is longer.",
        "DEEPTIME_CHECKPOINT_SECONDS"
    );

    public static IReadOnlyList<Flag> All { get; } =
    [
        Device,
        Slots,
        SlotsPerGpu,
        SpareSlots,
        Memory,
        CheckpointSeconds,
        HangSeconds,
        HostFlags.SiloName,
        HostFlags.LogLevel,
        HostFlags.LogFormat,
    ];

    public static WorkerOptions Read(ParseResult parsed)
    {
        var defaults = new WorkerOptions();
        return new()
        {
            Models = PluginFlag.ModelsOf(parsed),
            LeftOut = PluginFlag.LeftOutOf(parsed),
            Device = Device.Choice<DeviceChoice>(parsed) ?? defaults.Device,
            Slots = Slots.Whole(parsed, minimum: 1, MostSlots),
            SlotsPerGpu = SlotsPerGpu.Whole(parsed, minimum: 1, MostSlotsPerGpu) ?? defaults.SlotsPerGpu,
            SpareSlots = SpareSlots.Whole(parsed, minimum: 0, MostSlots),
            HangLimit = HangSeconds.Seconds(parsed, minimum: 1, maximum: 1e7) ?? defaults.HangLimit,
            Memory = (long?)(BytesPerGigabyte * Memory.Number(parsed, minimum: 0.001, maximum: 1e6)),
            CheckpointInterval = CheckpointSeconds.Seconds(parsed, minimum: 0, maximum: 1e6)
                ?? defaults.CheckpointInterval,
        };
    }
}
