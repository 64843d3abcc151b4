using System.Globalization;
using System.Text.Json.Nodes;
using DeepTime.Engine.Costs;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using static TorchSharp.torch;

namespace DeepTime.Engine.Python;

/// <summary>All that a PyTorch model is given to forecast from, as its protocol has scaled it.</summary>
/// <param name="Lookback">[windows, L, channels].</param>
/// <param name="Marks">[windows, L + H, marks]; null if the model takes none.</param>
internal sealed record PythonInputs(Tensor Lookback, Tensor? Marks);

/// <summary>Training windows. Their loss is that of (forecast − targets) · weights.</summary>
/// <param name="Targets">[windows, H, channels], on the lookback's scale.</param>
/// <param name="Weights">Null if every value counts once.</param>
internal sealed record PythonChunk(PythonInputs Inputs, Tensor Targets, Tensor? Weights);

/// <summary>
/// A network that lives in a Python process, with its optimiser. A protocol's subclass cuts and scales its windows.
/// </summary>
internal abstract class PythonNetwork : ITrainable
{
    /// <summary>A norm that no gradient reaches, and that is therefore not worth computing.</summary>
    private const double NoClipping = 1e30;

    private const int MostScoredAtOnce = 256;

    private readonly PythonSession _session;
    private readonly int _number;

    /// <param name="channels">In each window.</param>
    protected PythonNetwork(ModelContext context, PythonForm form, int channels)
    {
        // An ensemble's members are all made from its first one's settings.
        if (context.Stored is { } member)
            context = context with { Settings = context.Settings with { Seed = PythonState.SeedOf(member) } };
        Context = context;
        Marks = form.TakesMarks ? PythonSettings.MarksOf(context.Settings) : null;
        var stored = context.Stored is { } file ? PythonState.OfModel(file, context.Settings) : null;
        var options = context.Options;
        ChildLimits limits = new() { Liveness = context.Liveness, Hang = options.HangLimit, Bytes = options.MostBytes };

        // A trial's seeds and its refit share the process.
        _session = context.Scope!.Own(form, () => form.Open(options.Device, limits));
        _number = Build(_session, form, context.Settings, channels, options.Device);
        if (stored is not null)
            Load(stored, whole: false);
    }

    public PythonVersions Versions => _session.Versions;

    /// <summary>False after a step that had to be killed, which has taken the weights with it.</summary>
    public bool IsAlive => _session.IsAlive;

    protected ModelContext Context { get; }

    /// <summary>The calendar's features that it is given; null for none.</summary>
    protected IReadOnlyList<string>? Marks { get; }

    /// <summary>No more than it has shown that it can train on, whatever the device.</summary>
    protected int ScoredAtOnce =>
        Context.Settings.BatchSize is > 0 and < MostScoredAtOnce and var batch ? batch : MostScoredAtOnce;

    /// <summary>Makes a model in a session, and returns its number there.</summary>
    public static int Build(PythonSession session, PythonForm form, TrialSettings settings, int channels, string device)
    {
        JsonObject request = new()
        {
            ["values"] = form.Settings.ValuesOf(settings, channels),
            ["marks"] = PythonSettings.MarksOf(settings).Count,
            ["seed"] = settings.Seed,
            ["on_gpu"] = device != "cpu",
        };
        return (int)session.Call("build", request)["network"]!;
    }

    /// <summary>Returns the batch's loss, and the gradient's norm if it is clipped. It cannot stop half-way.</summary>
    public (double Loss, double Norm) Step(Batch batch, double rate)
    {
        var settings = Context.Settings;
        var (starts, count) = WindowsOf(batch);
        double loss = 0;
        double norm = 0;
        int left = starts.Length;
        foreach (int[] some in starts.Chunk(WindowCosts.MostTrainedAtOnce))
        {
            using var scope = NewDisposeScope();
            Context.Liveness.Heartbeat?.Invoke();
            var chunk = ChunkOf(some);
            var request = Request(chunk.Inputs, ("targets", chunk.Targets), ("weights", chunk.Weights));
            request["seed"] = SeedOf(batch.Mask.For(left));
            request["loss"] = settings.TextOf(SharedSettings.Loss.Name);
            request["count"] = Math.Max(1, count);
            left -= some.Length;
            if (left == 0)
                request["rate"] = rate;
            if (settings.MaxGradientNorm < NoClipping)
                request["most_norm"] = settings.MaxGradientNorm;

            var answer = Call("train", request);
            loss += Number(answer["loss"]);
            norm = Number(answer["norm"]);
        }
        return (loss, norm);
    }

    public void KeepAsBest() => Call("keep_as_best", []);

    public void GoBackToBest() => Call("go_back_to_best", []);

    /// <param name="whole">With the best weights and the optimiser's moments, as a checkpoint needs.</param>
    public PythonState State(bool whole)
    {
        var answer = Call("save", new() { ["whole"] = whole });
        return new(_session.Arrays.Read(answer["arrays"]), (string)answer["notes"]!);
    }

    public void Load(PythonState state, bool whole)
    {
        var arrays = _session.Arrays.Write(state.Arrays);
        Call("load", new() { ["arrays"] = arrays, ["notes"] = state.Notes, ["whole"] = whole });
    }

    public void Save(TensorFile file) => State(whole: false).AddToModel(file, Context.Settings);

    /// <summary>A batch's windows, and the number of values that its loss is the mean over.</summary>
    protected abstract (int[] Starts, double Count) WindowsOf(Batch batch);

    protected abstract PythonChunk ChunkOf(int[] starts);

    /// <summary>[windows, H, channels], on the CPU.</summary>
    protected Tensor Forecast(PythonInputs inputs)
    {
        var request = Request(inputs);

        // No training step has the index −1, so these draws are nobody else's.
        request["seed"] = SeedOf(Batch.MaskOf(Context.Settings.Seed, step: -1, dropout: 0));
        var forecasts = _session.Arrays.Read(Call("forecast", request)["arrays"])[0].Array;
        var tensor = empty(forecasts.Shape, ScalarType.Float32);
        forecasts.Bytes.CopyTo(tensor.Memory());
        return tensor;
    }

    /// <summary>On a CPU, PyTorch's generator takes only 32 bits.</summary>
    private static uint SeedOf(DropoutMask mask) => (uint)(mask.Key ^ (mask.Key >> 32));

    /// <summary>Python's inf and nan are both just not finite here.</summary>
    private static double Number(JsonNode? text) =>
        double.TryParse((string)text!, CultureInfo.InvariantCulture, out double value) ? value : double.NaN;

    private JsonObject Request(PythonInputs inputs, params (string Name, Tensor? Tensor)[] others)
    {
        (string Name, Tensor? Tensor)[] all = [("lookback", inputs.Lookback), ("marks", inputs.Marks), .. others];
        var arrays = all.Where(each => each.Tensor is not null).Select(each => (each.Name, Raw(each.Tensor!)));
        return new() { ["arrays"] = _session.Arrays.Write(arrays) };

        static RawArray Raw(Tensor tensor) => new("F32", tensor.shape, tensor.cpu().contiguous().Memory());
    }

    private JsonObject Call(string verb, JsonObject request)
    {
        request["network"] = _number;
        return _session.Call(verb, request);
    }
}
