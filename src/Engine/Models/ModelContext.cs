using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Files;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;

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
    public Pulse Pulse { get; init; }

    /// <summary>The datetime features of every row, or null if the model takes none.</summary>
    public ChannelArray? Calendar { get; init; } = CalendarOf(Settings, Data);

    public TrialWindows Windows => TrialWindows.Of(Data.Shape, Settings);

    private bool HasEffects => Data.Effects is not null && !Settings.Kind.IgnoresCovariates;

    /// <summary>Makes the trial's model on a table. It learns from the values less their covariates' effects.</summary>
    public Model CreateModel() => Settings.Kind.Create(HasEffects ? this with { Data = Data.Adjusted.Data } : this);

    /// <summary>Such a model, with those effects put back into its forecasts.</summary>
    public Model WithEffects(Model model) => HasEffects ? Data.Adjusted.Restoring(model, Kernels) : model;

    /// <summary>The windows to take at once where only their values take memory, as for a matrix model.</summary>
    /// <param name="multiple">How many times the usual number suits a CPU.</param>
    public int WindowsPerChunk(int multiple = 1)
    {
        int channels = Data.Shape.Channels;
        int onCpu = Workload.WindowsPerChunk(channels, Settings.WindowLength, multiple);
        return Kernels.WindowsAtOnce(onCpu, Workload.BytesPerValue * channels * Settings.WindowLength);
    }

    private static ChannelArray? CalendarOf(TrialSettings settings, PreparedData data) =>
        settings.DatetimeFeatures is { Count: > 0 } names && data.Times is { } times
            ? DatetimeFeature.Table(names, times)
            : null;
}
