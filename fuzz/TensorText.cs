using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.Json.Nodes;
using DeepTime.Engine.Files;

namespace DeepTime.Fuzz;

/// <summary>
/// A tensor file as text, which is given a correct checksum after the fuzzer has changed it. Changed bytes would never
/// get past that, but a file that another program wrote or edited does.
/// </summary>
/// <remarks>
/// A line is <c>@key text</c> for metadata, or <c>name F32 2,3 1 2 ...</c> for an array. The dots repeat the values
/// until they fill the shape.
/// </remarks>
internal static class TensorText
{
    private const string Repeat = "...";
    private const int MostFloatsWritten = 12;
    private const int MostRepeated = 100_000;

    public static readonly string[] Words = ["F32", "F64", "I64", Repeat, "\n@", ",1"];

    public static byte[] Of(byte[] bytes, string kind)
    {
        var file = TensorFile.Parse(bytes, kind, "A seed");
        var header = JsonNode.Parse(bytes.AsSpan(sizeof(long), BitConverter.ToInt32(bytes)))!.AsObject();
        List<string> lines = [.. file.Metadata.Select(pair => $"@{pair.Key} {pair.Value}")];
        foreach (var (name, entry) in header.Where(pair => file.Contains(pair.Key)))
        {
            string type = (string)entry!["dtype"]!;
            string values = type switch
            {
                "F32" => Shortened(file.Get<float>(name)),
                "F64" => Shortened(file.Get<double>(name)),
                _ => string.Join(' ', file.Get<long>(name).ToArray()),
            };
            lines.Add($"{name} {type} {string.Join(',', file.Shape(name))} {values}");
        }
        return Inputs.BytesOf(string.Join('\n', lines));
    }

    /// <summary>A line that is neither metadata nor an array is left out.</summary>
    public static byte[] ToFile(byte[] text, string kind)
    {
        var file = new TensorFile(kind);
        foreach (string line in Encoding.UTF8.GetString(text).Split('\n'))
        {
            if (line.Split(' ', 2) is [['@', .. var key], var value])
                file.Metadata[key] = value;
            else if (line.Split(' ') is [var name, var type, var shape, .. var values])
                Add(file, name, type, Numbers<long>(shape.Split(',')), values);
        }
        return file.ToBytes();
    }

    private static void Add(TensorFile file, string name, string type, long[] shape, string[] values)
    {
        if (type == "F32")
            file.Add<float>(name, Filled<float>(values, shape), shape);
        else if (type == "F64")
            file.Add<double>(name, Filled<double>(values, shape), shape);
        else if (type == "I64")
            file.Add<long>(name, Filled<long>(values, shape), shape);
    }

    private static T[] Filled<T>(string[] words, long[] shape)
        where T : INumber<T>
    {
        T[] values = Numbers<T>(words);
        double size = shape.Aggregate(1.0, (product, length) => product * length);
        if (words is not [.., Repeat] || values.Length == 0 || size is not (>= 0 and <= MostRepeated))
            return values;
        return [.. Enumerable.Range(0, (int)size).Select(index => values[index % values.Length])];
    }

    private static T[] Numbers<T>(string[] words)
        where T : INumber<T>
    {
        List<T> numbers = [];
        foreach (string word in words)
        {
            if (T.TryParse(word, CultureInfo.InvariantCulture, out var number))
                numbers.Add(number);
        }
        return [.. numbers];
    }

    private static string Shortened<T>(ReadOnlySpan<T> values)
        where T : INumber<T>
    {
        var first = values.ToArray().Take(MostFloatsWritten);
        var words = first.Select(value => value.ToString("G3", CultureInfo.InvariantCulture));
        return string.Join(' ', words.Append(Repeat));
    }
}
