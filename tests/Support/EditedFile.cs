using DeepTime.Engine.Files;

namespace DeepTime.Tests.Support;

/// <summary>Tensor files as another program might edit them: with one part changed, and a correct checksum.</summary>
internal static class EditedFile
{
    public static byte[] WithMetadata(byte[] bytes, string kind, string key, Func<string, string> edit)
    {
        var file = TensorFile.Parse(bytes, kind, "The original");
        file.Metadata[key] = edit(file.Metadata.GetValueOrDefault(key));
        return file.ToBytes();
    }

    /// <param name="shape">By default, that of a vector.</param>
    public static byte[] WithArray<T>(byte[] bytes, string kind, string name, T[] values, long[] shape = null)
        where T : unmanaged =>
        TensorFile.Parse(bytes, kind, "The original").Add<T>(name, values, shape ?? [values.Length]).ToBytes();
}
