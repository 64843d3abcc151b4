using System.Text.RegularExpressions;
using DeepTime.Engine;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>The options of a table that only its LaTeX has.</summary>
/// <param name="Caption">Plain text.</param>
/// <param name="Markup">By label. This is the only text of a user's that is written as it is.</param>
public sealed partial record LatexOptions(string? Caption, string? Label, IReadOnlyDictionary<string, string> Markup)
{
    /// <summary>Null if the table has none of them.</summary>
    internal static LatexOptions? Of(Mapping table)
    {
        string? caption = table.Value(SweepKeys.Table, "caption");
        string? label = table.Value(SweepKeys.Table, "label");
        if (label is not null && !LabelKey().IsMatch(label))
            throw table["label"]!.Place.Error(
                $"label is '{Spelling.Shorten(label)}'; it takes only letters, digits, spaces and : . _ / + -."
            );
        var markup = (table["tex"]?.Map("tex").Entries ?? []).ToDictionary(entry => entry.Key, MarkupOf);
        return caption is null && label is null && markup.Count == 0 ? null : new(caption, label, markup);
    }

    /// <summary>Refuses what would break the table around it, whatever packages the document has.</summary>
    private static string MarkupOf(Entry entry)
    {
        string what = $"the tex for '{Spelling.Shorten(entry.Key)}'";
        string markup = entry.Value.Text(what).TrimEnd();

        // In double quotes, YAML reads the start of \textsc as a tab.
        if (markup.Any(char.IsControl))
            throw entry.Place.Error($"{what} has a control character. Write it on one line, in single quotes.");

        string bare = Escaped().Replace(markup, "");
        if (bare.FirstOrDefault(letter => letter is '%' or '#' or '&' or '\\') is not '\0' and var special)
            throw entry.Place.Error($"{what} has a bare {special}, which would break the table.");
        int depth = 0;
        foreach (char letter in bare.TakeWhile(_ => depth >= 0))
            depth += letter switch { '{' => 1, '}' => -1, _ => 0 };
        if (depth != 0 || bare.Count(letter => letter == '$') % 2 != 0)
            throw entry.Place.Error($"{what} has a brace or a $ without its partner.");
        return markup;
    }

    [GeneratedRegex(@"\A[A-Za-z0-9 :._/+-]+\z")]
    private static partial Regex LabelKey();

    [GeneratedRegex(@"\\.")]
    private static partial Regex Escaped();
}
