using System.Text.RegularExpressions;

namespace DeepTime.Storage;

/// <summary>Names that mean the same in a folder and in a container, and cannot lead out of either.</summary>
public static partial class BlobName
{
    public static bool IsValid(string name) => Pattern().IsMatch(name);

    internal static string Checked(string name) =>
        IsValid(name) ? name : throw new ArgumentException($"'{name}' is not a blob name.", nameof(name));

    [GeneratedRegex(@"\A([A-Za-z0-9_-]{1,200}/)*[A-Za-z0-9_-][A-Za-z0-9_.-]{0,200}\z")]
    private static partial Regex Pattern();
}
