namespace DeepTime.Engine.Files;

/// <summary>An array as a safetensors file has it.</summary>
/// <param name="Type">The format's name for it, such as <c>F32</c>.</param>
internal sealed record RawArray(string Type, long[] Shape, ReadOnlyMemory<byte> Bytes)
{
    /// <summary>Every other type in use has eight.</summary>
    public static int BytesOf(string type) => type == "F32" ? sizeof(float) : sizeof(double);

    /// <summary>The product is taken as a double, which cannot wrap round.</summary>
    public bool FillsItsShape()
    {
        double bytes = Shape.Aggregate((double)BytesOf(Type), (product, length) => product * length);
        return Shape.All(length => length >= 0) && bytes == Bytes.Length;
    }
}
