using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Files;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models;

/// <summary>A model of one trial. Its tensors belong to the dispose scope that it was created in.</summary>
internal abstract class Model
{
    /// <summary>A forecaster with the weights as they are now.</summary>
    public abstract IForecaster CreateForecaster();

    /// <summary>The forecast as one [H, L] matrix for all channels, or one for each; null if it is not linear in the lookback.</summary>
    public virtual IEnumerable<TorchSharp.torch.Tensor>? Matrices() =>
        (CreateForecaster() as OperatorForecaster)?.Operators.Select(each => each.Dense());

    /// <summary>Adds what <see cref="ModelContext.Stored"/> must hold to rebuild this model without fitting it.</summary>
    public virtual void Save(TensorFile file) { }
}

/// <summary>What a model is built from.</summary>
/// <param name="Stored">A saved model to restore; null to start from the seed, or to fit.</param>
internal sealed record ModelContext(TrialSettings Settings, PreparedData Data, TensorKernels Kernels, TensorFile? Stored = null)
{
    public CancellationToken Cancellation { get; init; }

    /// <summary>The datetime features of every row, or null if the model takes none.</summary>
    public ChannelArray? Calendar { get; init; } = CalendarOf(Settings, Data);

    public TrialWindows Windows => TrialWindows.Of(Data.Shape, Settings);

    private static ChannelArray? CalendarOf(TrialSettings settings, PreparedData data)
    {
        if (settings.DatetimeFeatures is not { Count: > 0 } names || data.Times is not { } times)
            return null;
        var calendar = new ChannelArray(names.Count, times.Length);
        foreach (var (index, name) in names.Index())
        {
            var feature = DatetimeFeature.All.Single(candidate => candidate.Name == name);
            for (int row = 0; row < times.Length; row++)
                calendar[index][row] = feature.Of(times[row]);
        }
        return calendar;
    }
}
