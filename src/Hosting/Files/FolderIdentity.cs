namespace DeepTime.Hosting.Files;

/// <summary>Tells a folder from its copies, whose files all say that they are the original's.</summary>
public static class FolderIdentity
{
    /// <summary>Whether two paths lead to one folder, as they may through a link or a mount.</summary>
    /// <param name="other">As another process on this machine named it.</param>
    public static bool AreSame(string folder, string other)
    {
        if (Full(folder) == Full(other))
            return true;
        string mark = $"{Guid.NewGuid():N}.mark";
        try
        {
            using var created = File.Create(Path.Combine(folder, mark), bufferSize: 1, FileOptions.DeleteOnClose);
            return File.Exists(Path.Combine(other, mark));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The folder is read-only here.
            return LinuxFile.Of(folder) is { } own && own == LinuxFile.Of(other);
        }
    }

    private static string Full(string path) => Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
}
