using System.Collections.Concurrent;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Training;
using DeepTime.Forecasting.Trials;

namespace DeepTime.Forecasting.Runners;

/// <summary>One dataset, and the models that trials have made of it, for as long as a sweep runs.</summary>
internal sealed class MemoryTrialStore(Dataset dataset) : ITrialStore
{
    private readonly PreparedData _data = new(dataset);
    private readonly ConcurrentDictionary<string, byte[]?> _models = [];

    public void Keep(string trial, byte[]? model) => _models[trial] = model;

    public ModelSet Models => ModelSet.BuiltIn;

    public PreparedData DataOf(string id) => _data;

    public byte[]? LoadIfStored(string trial, CancellationToken cancellation) => _models.GetValueOrDefault(trial);

    /// <summary>Nothing is freed here, so nothing is trained again.</summary>
    public StoredModel LoadOrTrain(string trial, TrialOptions options, CancellationToken cancellation) =>
        new(_models[trial]);
}
