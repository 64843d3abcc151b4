namespace DeepTime.Tests.Support;

internal static class NuGetCache
{
    /// <summary>Takes out the packages that a test has packed and restored.</summary>
    public static void Remove(IEnumerable<string> packages, string version)
    {
        string listed = Child.Output(Path.GetTempPath(), "dotnet", "nuget", "locals", "global-packages", "--list");
        string cache = listed.Split(':', 2)[1].Trim();
        var folders = packages.Select(package => Path.Combine(cache, package.ToLowerInvariant(), version));
        foreach (string folder in folders.Where(Directory.Exists))
            Directory.Delete(folder, recursive: true);
    }
}
