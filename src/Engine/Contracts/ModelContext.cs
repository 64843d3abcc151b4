using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Files;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models;

/// <summary>What a model is built from.</summary>
/// <param name="Stored">A saved model to restore; null to start from the seed, or to fit.</param>
internal sealed record ModelContext(
    TrialSettings Settings,
    PreparedData Data,
    TensorKernels Kernels,
    TensorFile? Stored = null
)
{
    public Liveness Liveness { get; init; }

    /// <summary>Ends the processes of the models that have one.</summary>
    public ComputeScope? Scope { get; init; }

    /// <summary>The device and the limits of those processes.</summary>
    public TrialOptions Options { get; init; } = new();

    /// <summary>The datetime features of every row, or null if the model takes none.</summary>
    public ChannelArray? Calendar { get; init; } = CalendarOf(Settings, Data);

    /// <summary>For the engine's own tensors. They stay on the CPU if only Python processes use the device.</summary>
    public static ComputeScope ScopeFor(IEnumerable<ModelKind> models, TrialOptions options) =>
        ComputeScope.On(models.All(kind => kind.RunsInPython) ? "cpu" : options.Device, options.DeviceShare);

    /// <summary>The windows to take at once where only their values take memory, as for a matrix model.</summary>
    /// <param name="multiple">How many times the usual number suits a CPU.</param>
    public int WindowsPerChunk(int multiple = 1)
    {
        int channels = Data.Shape.Channels;
        int onCpu = Workload.WindowsPerChunk(channels, Settings.WindowLength, multiple);
        return Kernels.WindowsAtOnce(onCpu, Workload.BytesPerValue * channels * Settings.WindowLength);
    }

    /// <summary>[windows, rows, channels] of an array on the data's clock.</summary>
    public Tensor GatherWindows(ChannelArray values, int[] starts, int rows)
    {
        var gathered = Kernels.Zeros(starts.Length * values.Channels, rows);
        Kernels.Gather(gathered, values, starts);
        return gathered.AsTensor().view(starts.Length, values.Channels, rows).mT;
    }

    private static ChannelArray? CalendarOf(TrialSettings settings, PreparedData data) =>
        settings.DatetimeFeatures is { Count: > 0 } names && data.Times is { } times
            ? DatetimeFeature.ValuesOf(names, times)
            : null;
}
