using System.Text.Json;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Protocols;
using DeepTime.Engine.Python;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Training;

/// <summary>
/// Writes and reads one trial's checkpoints. Each says whose it is, so that another trial's is passed over.
/// </summary>
internal sealed class Checkpoints(ModelContext context, Trial trial)
{
    private const string Kind = "checkpoint";

    /// <summary>Marks the checkpoint that has the last epoch's weights, which later ones replace by the best.</summary>
    private const string LastEpoch = "last_epoch";

    /// <summary>What is saved beside the state, by name. A model that is not trained has nothing.</summary>
    public Dictionary<string, Matrix> Vectors { get; } = [];

    /// <summary>The networks whose state is in another process, by the prefix of their names.</summary>
    public Dictionary<string, PythonNetwork> InPython { get; } = [];

    /// <summary>Made on first use, since hashing the data takes time and most short trials never checkpoint.</summary>
    private Dictionary<string, string> Owner =>
        field ??= new()
        {
            ["settings"] = context.Settings.ToText(),
            ["data"] = context.Data.Source.Id,
            ["revision"] = context.Settings.Kind.ExactRevision,
        };

    /// <summary>On a CPU, the stream reads the vectors where they are. It is valid during the call.</summary>
    public void Save(RunState state, Action<Stream> write, bool isLastEpoch = false)
    {
        using var scope = NewDisposeScope();
        var file = new TensorFile(Kind)
        {
            Metadata = { ["state"] = JsonSerializer.Serialize(state, JsonFormat.Options) },
        };
        foreach (var (key, value) in Owner)
            file.Metadata[key] = value;
        if (isLastEpoch)
            file.Metadata[LastEpoch] = "true";
        foreach (var (name, vector) in Vectors)
            file.Borrow(name, vector.AsTensor().cpu().Memory());
        foreach (var (name, array) in trial.Arrays)
            file.Add<double>(name, array, array.Length);
        foreach (var (prefix, network) in InPython)
            network.State(whole: true).AddUnder(prefix, file);
        using var stream = file.OpenRead();
        write(stream);
    }

    /// <summary>
    /// Reads a checkpoint into <see cref="Vectors"/> and the trial's arrays. Null, with them as they were, if it is
    /// damaged or another trial's.
    /// </summary>
    public RunState? Restore(Stream stream) => InPython.Count > 0 ? RestoreInPython(stream) : Restore(stream, IsOurs);

    /// <summary>The same for another trial's checkpoint, if this trial would have come to that very state.</summary>
    public RunState? RestoreRelated(Stream stream) => Restore(stream, IsOnOurWay);

    private RunState? Restore(Stream stream, Func<IReadOnlyDictionary<string, string>, bool> accepts)
    {
        // On a CPU these are the vectors themselves. Most are still zeros, and need no copy to go back to.
        using var scope = NewDisposeScope();
        var onHost = Vectors.ToDictionary(pair => pair.Key, pair => pair.Value.AsTensor().cpu());
        var before = onHost
            .Where(pair => pair.Value.Span<int>().ContainsAnyExcept(0))
            .ToDictionary(pair => pair.Key, pair => pair.Value.clone());
        var places = onHost.ToDictionary(pair => pair.Key, pair => pair.Value.Memory());
        foreach (var (name, array) in trial.Arrays)
            places[name] = new byte[sizeof(double) * array.Length];

        var file = TensorFile.ReadInto(places, stream, Kind, accepts, context.Liveness.Heartbeat);
        if (file is null || UsableState(file) is not { } state)
        {
            foreach (var vector in onHost.Values)
                vector.zero_();
            foreach (var (name, old) in before)
                onHost[name].copy_(old);
            return null;
        }

        foreach (var (name, vector) in Vectors.Where(_ => context.Kernels.IsGpu))
            vector.CopyFrom(onHost[name]);
        foreach (var (name, array) in trial.Arrays)
            file.Get<double>(name).CopyTo(array);
        return state;
    }

    /// <summary>Only the model knows its arrays' names and sizes, so the file is read whole and put to it.</summary>
    private RunState? RestoreInPython(Stream stream)
    {
        using var bytes = new MemoryStream();
        stream.CopyTo(bytes);
        var file = TensorFile.ParseIfWhole(bytes.GetBuffer().AsMemory(0, (int)bytes.Length), Kind);
        if (file is null || !IsOurs(file.Metadata) || UsableState(file) is not { } state)
            return null;

        var before = InPython.ToDictionary(pair => pair.Value, pair => pair.Value.State(whole: true));
        try
        {
            var arrays = trial.Arrays.ToDictionary(pair => pair.Value, pair => Values(pair.Key, pair.Value.Length));
            foreach (var (prefix, network) in InPython)
                network.Load(PythonState.Under(prefix, file), whole: true);
            foreach (var (array, values) in arrays)
                values.CopyTo(array, 0);
            return state;
        }
        catch (Exception error) when (error is DamagedFileException or PythonException && before.Keys.All(IsAlive))
        {
            foreach (var (network, old) in before)
                network.Load(old, whole: true);
            return null;
        }

        double[] Values(string name, int count) => file.Get<double>(name, count).ToArray();

        static bool IsAlive(PythonNetwork network) => network.IsAlive;
    }

    /// <summary>Null unless the trial could have been in that state, and the file's arrays are of its types.</summary>
    private RunState? UsableState(TensorFile file)
    {
        try
        {
            foreach (string name in Vectors.Keys)
                file.Get<float>(name);
            foreach (string name in trial.Arrays.Keys)
                file.Get<double>(name);
            var state = file.Json<RunState>("state");
            return state.IsPossible(trial.StepsPerEpoch, context.Data.Shape.Channels) ? state : null;
        }
        catch (DamagedFileException)
        {
            return null;
        }
    }

    /// <summary>The first release's checkpoints name only their settings, and are taken at that.</summary>
    private bool IsOurs(IReadOnlyDictionary<string, string> metadata) =>
        Owner.All(part => metadata.GetValueOrDefault(part.Key, part.Value) == part.Value);

    private bool IsOnOurWay(IReadOnlyDictionary<string, string> metadata)
    {
        bool isSameWork = metadata.GetValueOrDefault("data") == Owner["data"]
            && metadata.GetValueOrDefault("revision") == Owner["revision"];
        if (!isSameWork || !metadata.TryGetValue("settings", out string? text))
            return false;
        var other = context.Settings.Models.ParseSettings(text);
        string json = metadata.GetValueOrDefault("state", "null");
        var state = JsonSerializer.Deserialize<RunState>(json, JsonFormat.Options);
        return state?.IsPossible(trial.StepsPerEpoch, context.Data.Shape.Channels) == true
            && Lineage.Passes(context, other, state, metadata.ContainsKey(LastEpoch));
    }
}
