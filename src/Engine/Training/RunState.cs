using System.Text.Json;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Files;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Training;

/// <summary>A trial's position. With the weights, Adam's moments and the best weights, it is a whole checkpoint.</summary>
internal sealed record RunState
{
    private const string Kind = "checkpoint";

    public IReadOnlyList<EpochRecord> Epochs { get; init; } = [];
    public long Steps { get; init; }
    public int StepsInEpoch { get; init; }
    public double LossSum { get; init; }
    public double StepSeconds { get; init; }
    public double? BestValidation { get; init; }
    public int EpochsSinceBest { get; init; }

    /// <summary>The validation or test pass under way, if any.</summary>
    public ErrorTotals? Scoring { get; init; }

    /// <summary>
    /// Reads a checkpoint into <paramref name="vectors"/>. Null, with them untouched, if it is damaged or another trial's.
    /// </summary>
    public static RunState? Restore(byte[] bytes, string settings, IReadOnlyDictionary<string, Matrix> vectors)
    {
        if (TensorFile.ParseIfWhole(bytes, Kind) is not { } file || file.Metadata["settings"] != settings)
            return null;

        using var scope = NewDisposeScope();
        foreach (var (name, vector) in vectors)
            vector.CopyFrom(file.Get<float>(name).ToTensor(1, vector.Columns));
        return JsonSerializer.Deserialize<RunState>(file.Metadata["state"], JsonFormat.Options);
    }

    public byte[] Save(string settings, IReadOnlyDictionary<string, Matrix> vectors)
    {
        using var scope = NewDisposeScope();
        var file = new TensorFile(Kind)
        {
            Metadata = { ["settings"] = settings, ["state"] = JsonSerializer.Serialize(this, JsonFormat.Options) },
        };
        foreach (var (name, vector) in vectors)
            file.Add<float>(name, vector.AsTensor().Floats(), vector.Columns);
        return file.ToBytes();
    }
}
