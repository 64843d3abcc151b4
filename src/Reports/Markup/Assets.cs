namespace DeepTime.Reports.Markup;

/// <summary>The files that are built into this library.</summary>
public static class Assets
{
    /// <summary>The script that keeps a live page current.</summary>
    public static string Script => Text("page.js");

    /// <summary>The script that lists the running trials in the Orleans dashboard.</summary>
    public static string DashboardScript => Text("dashboard.js");

    internal static string StyleSheet => Text("page.css");

    private static string Text(string name)
    {
        using var reader = new StreamReader(typeof(Assets).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
