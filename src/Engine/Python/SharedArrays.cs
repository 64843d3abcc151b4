using System.Text.Json.Nodes;
using DeepTime.Engine.Files;
using Microsoft.Win32.SafeHandles;

namespace DeepTime.Engine.Python;

/// <summary>
/// The file through which arrays pass. Python maps it, so they go through the system's cache and never as text. Each
/// request and each answer fills it from its start, and lists its arrays in its message.
/// </summary>
internal sealed class SharedArrays(string path) : IDisposable
{
    private const int Alignment = 64;

    private readonly SafeFileHandle _file = File.OpenHandle(
        path,
        FileMode.CreateNew,
        FileAccess.ReadWrite,
        FileShare.ReadWrite | FileShare.Delete
    );

    public JsonArray Write(IEnumerable<(string Name, RawArray Array)> arrays)
    {
        JsonArray entries = [];
        long offset = 0;
        foreach (var (name, array) in arrays)
        {
            RandomAccess.Write(_file, array.Bytes.Span, offset);
            var shape = new JsonArray([.. array.Shape.Select(length => JsonValue.Create(length))]);
            entries.Add(
                new JsonObject
                {
                    ["name"] = name,
                    ["type"] = array.Type,
                    ["shape"] = shape,
                    ["offset"] = offset,
                }
            );
            offset += (array.Bytes.Length + Alignment - 1L) / Alignment * Alignment;
        }
        return entries;
    }

    public List<(string Name, RawArray Array)> Read(JsonNode? entries)
    {
        List<(string, RawArray)> arrays = [];
        foreach (var entry in entries!.AsArray())
        {
            string type = (string)entry!["type"]!;
            long[] shape = [.. entry["shape"]!.AsArray().Select(length => (long)length!)];
            long length = shape.Aggregate((long)RawArray.BytesOf(type), (product, each) => checked(product * each));
            byte[] bytes = GC.AllocateUninitializedArray<byte>(checked((int)length));
            if (RandomAccess.Read(_file, bytes, (long)entry["offset"]!) != length)
                throw new EndOfStreamException("The file of a PyTorch model's arrays has been cut short.");
            arrays.Add(((string)entry["name"]!, new(type, shape, bytes)));
        }
        return arrays;
    }

    public void Clear() => RandomAccess.SetLength(_file, 0);

    public void Dispose() => _file.Dispose();
}
