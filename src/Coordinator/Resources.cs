namespace DeepTime.Coordinator;

/// <summary>Files that are built into the program: the pages' style and script, and the shipped sweeps.</summary>
internal static class Resources
{
    public static string Text(string name)
    {
        using var reader = new StreamReader(typeof(Resources).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
