using DeepTime.Storage;

namespace DeepTime.Coordinator.Client;

/// <summary>
/// Makes one process the host of a folder store, and tells the others where it listens. The operating system frees the
/// lock when the process dies, however it dies.
/// </summary>
internal sealed class HostLock : IDisposable
{
    private readonly string _store;
    private readonly FileStream _lock;

    private HostLock(string store, FileStream held) => (_store, _lock) = (store, held);

    public static string TokenFile(string store) => PathIn(store, "token");

    /// <summary>Null if another process holds it.</summary>
    public static HostLock? TryTake(string store)
    {
        try
        {
            Directory.CreateDirectory(PathIn(store, ""));
            var held = new HostLock(store, new(PathIn(store, "host.lock"), FileMode.OpenOrCreate, FileAccess.Write, FileShare.None));
            File.Delete(PathIn(store, "url"));
            return held;
        }
        catch (IOException) when (File.Exists(PathIn(store, "host.lock")))
        {
            return null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new StoreUnavailableException(store, error.Message);
        }
    }

    /// <summary>It changes nothing, so it also serves a store that is read-only.</summary>
    public static bool IsHeld(string store)
    {
        try
        {
            using var probe = new FileStream(PathIn(store, "host.lock"), FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            return false;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return error is not (FileNotFoundException or DirectoryNotFoundException or UnauthorizedAccessException);
        }
    }

    /// <summary>Null while the host is starting.</summary>
    public static (Uri Url, string Token)? FindHost(string store)
    {
        try
        {
            return Uri.TryCreate(File.ReadAllText(PathIn(store, "url")), UriKind.Absolute, out var url) && url.IsLoopback
                ? (url, File.ReadAllText(TokenFile(store)))
                : null;
        }
        catch (IOException)
        {
            return null;
        }
        catch (UnauthorizedAccessException)
        {
            throw new StoreUnavailableException(store, "another user's process is running it.");
        }
    }

    /// <summary>Only this user may read it.</summary>
    public static void WriteToken(string store, string token)
    {
        Directory.CreateDirectory(PathIn(store, ""));
        File.Delete(TokenFile(store));
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        using var writer = new StreamWriter(TokenFile(store), options);
        writer.Write(token);
    }

    public void Announce(Uri url, string token)
    {
        WriteToken(_store, token);
        Engine.Files.AtomicFile.Write(
            PathIn(_store, "url"),
            System.Text.Encoding.UTF8.GetBytes($"http://{(url.IsLoopback ? url.Host : "127.0.0.1")}:{url.Port}")
        );
    }

    public void Dispose()
    {
        if (Directory.Exists(PathIn(_store, "")))
        {
            File.Delete(PathIn(_store, "url"));
            File.Delete(TokenFile(_store));
        }
        _lock.Dispose();
    }

    private static string PathIn(string store, string name) => Path.Combine(store, FolderStore.WorkFolder, name);
}
