using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Files;

/// <summary>What a finished trial keeps: its settings, its scaler and its model's tensors.</summary>
internal static class ModelFile
{
    public const string Kind = "model";

    /// <summary>Null for a model that has learnt nothing.</summary>
    public static byte[]? Save(ModelContext context, Model model)
    {
        if (!context.Settings.StoresModel)
            return null;
        var file = new TensorFile(Kind) { Metadata = { ["settings"] = context.Settings.ToText() } };
        context.Data.Scaler.WriteTo(file);
        model.Save(file);
        return file.ToBytes();
    }
}
