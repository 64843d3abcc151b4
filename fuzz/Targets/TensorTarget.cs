using DeepTime.Engine.Files;

namespace DeepTime.Fuzz.Targets;

/// <summary>A tensor file's bytes, through both readers. Whatever they accept must be what was written.</summary>
internal sealed class TensorTarget : ITarget
{
    private const string Kind = "model";
    private const string Name = "model.safetensors";

    private readonly byte[] _written = new TensorFile(Kind) { Metadata = { ["note"] = "größe" } }
        .Add<float>("a", [1, 2, 3], 3)
        .Add<double>("b", [4, 5], 1, 2)
        .Add<long>("c", [], 0)
        .ToBytes();

    public IEnumerable<string> Words =>
        [.. "__metadata__ dtype shape data_offsets kind a".Split(' ').Select(key => $"\"{key}\":"), "\"F16\"", "true"];

    public IEnumerable<byte[]> Seeds() => [_written];

    public void Run(byte[] input)
    {
        Read(input);

        // Most changes to a header alter its length, and would be refused for that alone.
        int dataBytes = _written.Length - sizeof(long) - BitConverter.ToInt32(_written);
        long headerBytes = input.Length - sizeof(long) - dataBytes;
        if (headerBytes > 0)
            Read([.. BitConverter.GetBytes(headerBytes), .. input[sizeof(long)..]]);
    }

    private void Read(byte[] bytes)
    {
        Dictionary<string, Memory<byte>> places = new()
        {
            ["a"] = new byte[3 * sizeof(float)],
            ["b"] = new byte[2 * sizeof(double)],
            ["c"] = Memory<byte>.Empty,
        };
        using var stream = new MemoryStream(bytes);
        Check(Refusals.Read(() => TensorFile.Parse(bytes, Kind, Name), Name));
        Check(Refusals.Read(() => TensorFile.ReadInto(places, stream, Kind, _ => true, null)!, $"A stored {Kind}"));
    }

    private void Check(TensorFile? read)
    {
        if (read is not null && !read.ToBytes().SequenceEqual(_written))
            throw new InvalidDataException("A file with other content was accepted.");
    }
}
