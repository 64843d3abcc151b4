using System.Text.Json;
using System.Text.RegularExpressions;

namespace DeepTime.Sweeps.Syntax;

/// <summary>Writes <see cref="Node"/>s as YAML that <see cref="YamlReader"/> reads back as the same.</summary>
internal static partial class YamlWriter
{
    private const string Indent = "  ";

    public static string Write(Mapping root) => string.Join('\n', Lines(root));

    private static IEnumerable<string> Lines(Mapping map)
    {
        foreach (var entry in map.Entries)
        {
            if (entry.Value is not Mapping { IsInline: false } block)
            {
                yield return Inline(entry);
                continue;
            }
            yield return $"{Quoted(entry.Key)}:";
            foreach (string line in Lines(block))
                yield return Indent + line;
        }
    }

    private static string Inline(Entry entry) => $"{Quoted(entry.Key)}: {Inline(entry.Value)}";

    private static string Inline(Node node) =>
        node switch
        {
            Mapping map => $"{{ {string.Join(", ", map.Entries.Select(Inline))} }}",
            Sequence list => $"[{string.Join(", ", list.Items.Select(Inline))}]",
            _ => Quoted(((Scalar)node).Value),
        };

    /// <summary>Plain words need no quotes. For any other text, JSON's string is YAML's too.</summary>
    private static string Quoted(string text) =>
        PlainWords().IsMatch(text) && text != "null" ? text : JsonSerializer.Serialize(text);

    [GeneratedRegex(@"\A[A-Za-z0-9_.]+( [A-Za-z0-9_.]+)*\z")]
    private static partial Regex PlainWords();
}
