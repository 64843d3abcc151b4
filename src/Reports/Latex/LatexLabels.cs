namespace DeepTime.Reports.Latex;

/// <summary>Writes a table's headings and keys, with the user's markup for the labels that have some.</summary>
internal sealed class LatexLabels(IReadOnlyDictionary<string, string> markup)
{
    private const string Separator = ", ";

    public bool HasMarkup(string text) => Write(text) != LatexText.Escape(text);

    /// <summary>
    /// A heading may be several labels between commas. Each may be a setting with its value, or a method's ensemble.
    /// </summary>
    public string Write(string text)
    {
        // A label may have commas of its own, so the longest that has markup is tried first.
        string[] pieces = text.Split(Separator);
        int count = pieces.Length;
        while (count > 1 && MarkedUp(string.Join(Separator, pieces[..count])) is null)
            count--;

        string start = string.Join(Separator, pieces[..count]);
        string written = MarkedUp(start) ?? LatexText.Escape(start);
        return count == pieces.Length ? written : written + Separator + Write(string.Join(Separator, pieces[count..]));
    }

    private string? MarkedUp(string label)
    {
        if (markup.TryGetValue(label, out string? whole))
            return $"{{{whole}}}";
        int space = label.LastIndexOf(' ');
        if (space < 0)
            return null;

        string head = label[..space];
        string tail = label[(space + 1)..];
        if (head == "model" && MarkedUp(tail) is { } model)
            return model;
        bool isValue = tail is [>= '0' and <= '9' or '[', ..];
        string? name = tail == "ensemble" || isValue ? MarkedUp(head) : null;
        return name is null ? null : $"{name} {LatexText.Escape(tail)}";
    }
}
