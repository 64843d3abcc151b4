using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Training;

namespace DeepTime.Forecasting.Trials;

/// <summary>The weights of a finished trial.</summary>
/// <param name="Bytes">Null for a model that stores nothing.</param>
/// <param name="IsSubstitute">
/// It was trained again, on another device or by another revision, and its trial's recorded scores are not its own.
/// </param>
internal sealed record StoredModel(byte[]? Bytes, bool IsSubstitute = false);

/// <summary>Where a sweep's data and its finished trials' models are: in memory, or in a cluster's store.</summary>
internal interface ITrialStore
{
    /// <summary>Those that its trials' settings may name.</summary>
    ModelSet Models { get; }

    PreparedData DataOf(string id);

    /// <summary>Null if the trial has no model, or it was freed or is damaged.</summary>
    byte[]? LoadIfStored(string trial, CancellationToken cancellation);

    /// <summary>The model of a trial that has succeeded. If the store no longer has it, it is trained again.</summary>
    /// <param name="options">Its device, the share of that, and its heartbeat are used to train again.</param>
    StoredModel LoadOrTrain(string trial, TrialOptions options, CancellationToken cancellation);
}
