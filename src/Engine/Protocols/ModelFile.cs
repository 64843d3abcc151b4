using DeepTime.Engine.Files;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Protocols;

/// <summary>What a finished trial keeps: its settings, and the arrays that its protocol and its model add.</summary>
internal static class ModelFile
{
    public const string Kind = "model";

    public static TensorFile For(TrialSettings settings) =>
        new(Kind) { Metadata = { ["settings"] = settings.ToText() } };
}
