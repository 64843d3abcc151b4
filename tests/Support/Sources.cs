namespace DeepTime.Tests.Support;

internal static class Sources
{
    /// <summary>For building a copy. The checkout's own build has run the analysers already.</summary>
    public static readonly string[] QuickBuild = ["-p:RunAnalyzers=false", "--disable-build-servers"];

    /// <summary>Copies the checkout as a container build would get it, but without its history.</summary>
    public static void CopyTo(string folder)
    {
        var patterns = File.ReadLines(Repo.File(".dockerignore"));
        string[] ignored = [".git", .. patterns.Select(line => line.Replace("**/", ""))];
        Copy(Repo.Root, folder);

        void Copy(string from, string to)
        {
            Directory.CreateDirectory(to);
            foreach (string file in Directory.GetFiles(from).Where(IsWanted))
                File.Copy(file, Path.Combine(to, Path.GetFileName(file)));
            foreach (string inner in Directory.GetDirectories(from).Where(IsWanted))
                Copy(inner, Path.Combine(to, Path.GetFileName(inner)));
        }

        bool IsWanted(string path) => !ignored.Contains(Path.GetFileName(path));
    }
}
