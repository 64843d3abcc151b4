using System.Text;

namespace DeepTime.Fuzz;

/// <summary>What all the targets do with bytes and files.</summary>
internal static class Inputs
{
    /// <summary>Numbers at the ends of their types, and the words that stand for none.</summary>
    public static readonly string[] Extremes =
    [
        .. "0 -1 9999 1000000 2147483647 2147483648 -2147483648 4294967297 9223372036854775807".Split(' '),
        .. "1e30 1e308 -1e308 1e-320 NaN Infinity null [] {} ٣ \\ud800".Split(' '),
    ];

    public static byte[] BytesOf(Stream stream)
    {
        using var bytes = new MemoryStream();
        stream.CopyTo(bytes);
        return bytes.ToArray();
    }

    public static byte[] BytesOf(string text) => Encoding.UTF8.GetBytes(text);

    /// <summary>A path in a new temporary folder, for a parser that takes only files.</summary>
    public static string ScratchFile(string name) => Path.Combine(Directory.CreateTempSubdirectory().FullName, name);

    /// <summary>The tests' stored files whose paths match.</summary>
    public static IEnumerable<string> Fixtures(string pattern) =>
        Directory.GetFiles("tests/Fixtures", pattern, SearchOption.AllDirectories).Order();

    /// <summary>A line of the file that afl-fuzz takes with -x.</summary>
    public static string AsDictionaryEntry(string word) =>
        $"\"{string.Concat(BytesOf(word).Select(each => $"\\x{each:x2}"))}\"";
}
