using DeepTime.Engine.Files;

namespace DeepTime.Engine.Forecasting;

/// <summary>A matrix model that is kept within another's file, to be written as ONNX in its place.</summary>
internal static class OnnxMember
{
    /// <summary>Before the names of its arrays and its metadata.</summary>
    public const string Prefix = "onnx.";

    private static readonly string[] KeptMetadata = ["settings", "scores", "members", "step"];

    /// <summary>Null if the file has none.</summary>
    public static string? NameIn(TensorFile file) => file.Metadata.GetValueOrDefault(Prefix + "name");

    public static void AddTo(TensorFile file, ExportedForecaster member, string name)
    {
        const string Operator = ExportedForecaster.OperatorName;
        file.Metadata[Prefix + "name"] = name;
        foreach (string key in KeptMetadata.Where(member.File.Metadata.ContainsKey))
            file.Metadata[Prefix + key] = member.File.Metadata[key];

        var arrays = new TensorFile(ExportedForecaster.Kind);
        arrays.Add(Operator, member.File.Get<float>(Operator), member.File.Shape(Operator));
        member.Scaler.WriteTo(arrays);
        file.Nest(Prefix, arrays);
    }

    /// <summary>The file whose matrix is the graph: the member if there is one, or else the whole.</summary>
    public static TensorFile GraphOf(TensorFile file)
    {
        if (NameIn(file) is null)
            return file;
        var member = file.Nested(Prefix);
        member.Metadata["columns"] = file.Metadata["columns"];
        return member;
    }
}
