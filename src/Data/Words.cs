namespace DeepTime.Engine;

/// <summary>Puts names and counts into messages.</summary>
internal static class Words
{
    private const int MostNamesListed = 8;

    public static string Quote(ReadOnlySpan<char> text) => $"'{Spelling.Shorten(text.ToString())}'";

    /// <summary>Quotes the first few names, as many as suit a note.</summary>
    public static string QuoteSome(IEnumerable<string> names) =>
        string.Join(", ", names.Take(MostNamesListed).Select(name => Quote(name)));

    /// <summary>A number with its noun, such as "1 row" or "1,200 rows".</summary>
    public static string Count(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";
}
