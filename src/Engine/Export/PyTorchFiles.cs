using System.Text.Json;
using System.Text.Json.Nodes;
using DeepTime.Engine.Files;
using DeepTime.Engine.Python;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Forecasting;

/// <summary>
/// An export's PyTorch models as their own classes load them: a <c>state_dict</c> for each, and one JSON file that
/// lists them with their <c>configs</c> and the scaling. docs/pytorch.md describes both.
/// </summary>
internal static class PyTorchFiles
{
    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true };

    /// <param name="path">The export's, beside which they go.</param>
    /// <returns>The JSON file's path; null if the export has no such model.</returns>
    public static string? Write(ExportedForecaster exported, string path)
    {
        if (!exported.File.Metadata.Keys.Any(key => key.EndsWith($".{PythonState.NotesKey}", StringComparison.Ordinal)))
            return null;
        var members = exported
            .Trained()
            .Combined.Where(model => model.Settings.Kind.RunsInPython)
            .SelectMany(model => model.Files.Select(file => (model.Settings, State: PythonState.OfModel(file!))))
            .ToList();

        JsonArray listed = [];
        foreach (var (index, (settings, state)) in members.Index())
        {
            string number = members.Count == 1 ? "" : $"{index}.";
            string weights = Path.ChangeExtension(path, $"pytorch.{number}safetensors");
            var notes = JsonNode.Parse(state.Notes)!;
            AtomicFile.Write(weights, StateDictionary(state, notes).ToBytes());
            listed.Add(Entry(settings, Path.GetFileName(weights), notes));
        }

        // A panel's model scales each window by that window alone.
        JsonObject whole = new() { ["models"] = listed };
        if (exported is ClockExport)
        {
            whole["columns"] = JsonSerializer.SerializeToNode(exported.Header.Columns);
            whole["mean"] = JsonSerializer.SerializeToNode(exported.Scaler.Mean);
            whole["scale"] = JsonSerializer.SerializeToNode(exported.Scaler.Scale);
        }
        string list = Path.ChangeExtension(path, "pytorch.json");
        AtomicFile.Write(list, JsonSerializer.SerializeToUtf8Bytes(whole, Indented));
        return list;
    }

    private static JsonObject Entry(TrialSettings settings, string weights, JsonNode notes) =>
        new()
        {
            ["model"] = settings.Model,
            ["weights"] = weights,
            ["configs"] = notes["configs"]!.DeepClone(),
            ["center"] = settings.Center.ToString().ToLowerInvariant(),
            ["normalize"] = settings.Normalize,
        };

    private static TensorFile StateDictionary(PythonState state, JsonNode notes)
    {
        var names = notes["state_dict"]!.AsArray().GetValues<string>().ToHashSet();
        var file = new TensorFile("state_dict") { Metadata = { ["format"] = "pt" } };
        foreach (var (name, array) in state.Arrays.Where(each => names.Contains(each.Name)))
        {
            // The engine keeps a complex number as two real ones, in a last dimension.
            bool isComplex = (string?)notes["types"]![name] == "complex64";
            file.Borrow(name, isComplex ? array with { Type = "C64", Shape = array.Shape[..^1] } : array);
        }
        return file;
    }
}
