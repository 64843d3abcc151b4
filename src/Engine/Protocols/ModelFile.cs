using DeepTime.Engine.Files;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Protocols;

/// <summary>What a finished trial keeps: its settings, and the arrays that its protocol and its model add.</summary>
internal static class ModelFile
{
    public const string Kind = "model";

    public static TensorFile For(TrialSettings settings) =>
        new(Kind) { Metadata = { ["settings"] = settings.ToText() } };

    /// <summary>Puts a model into an export, which has the settings already.</summary>
    public static void NestIn(TensorFile export, string prefix, TensorFile model, params string[] except)
    {
        export.Nest(prefix, model, except);
        foreach (var (key, value) in model.Metadata.Where(pair => pair.Key != "settings"))
            export.Metadata[prefix + key] = value;
    }
}
