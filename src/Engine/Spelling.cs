namespace DeepTime.Engine;

/// <summary>Helps error messages point at the name that was probably meant.</summary>
public static class Spelling
{
    /// <summary>A sentence that offers the nearest of <paramref name="known"/>, and lists them all if they are few.</summary>
    public static string Suggest(string typed, IEnumerable<string> known)
    {
        string[] names = [.. known];
        if (names.Length == 0)
            return "There are none to choose from.";
        return Nearest(typed, names)
            + (names.Length is > 1 and <= 14 ? $" The choices are {string.Join(", ", names.Select(Shorten))}." : "");
    }

    /// <summary>A question that offers the nearest of <paramref name="known"/>, which must not be empty.</summary>
    public static string Nearest(string typed, IEnumerable<string> known) =>
        $"Did you mean '{known.Select(Shorten).MinBy(name => Distance(Shorten(typed).ToLowerInvariant(), name.ToLowerInvariant()))}'?";

    /// <summary>Cuts a user's text to a length that fits in a message.</summary>
    public static string Shorten(string text) => text.Length <= 80 ? text : text[..77] + "...";

    private static int Distance(string a, string b)
    {
        int[] row = [.. Enumerable.Range(0, b.Length + 1)];
        for (int i = 0; i < a.Length; i++)
        {
            int diagonal = row[0]++;
            for (int j = 0; j < b.Length; j++)
            {
                int replace = diagonal + (a[i] == b[j] ? 0 : 1);
                diagonal = row[j + 1];
                row[j + 1] = Math.Min(replace, Math.Min(row[j], row[j + 1]) + 1);
            }
        }
        return row[^1];
    }
}
