using DeepTime.Hosting.Files;
using DeepTime.Storage;

namespace DeepTime.Coordinator.Client;

/// <summary>
/// Makes one process the host of a folder store, and tells the others where it listens. The operating system frees the
/// lock when the process dies, however it dies. A <see cref="HostClaim"/> says who has it, and reaches where it does
/// not.
/// </summary>
internal sealed class HostLock(string store, FileStream held, HostClaim claim) : IDisposable
{
    /// <inheritdoc cref="HostClaim.Lost"/>
    public CancellationToken Lost => claim.Lost;

    public static string TokenFile(string store) => PathIn(store, "token");

    /// <summary>Null if another process holds it.</summary>
    public static HostLock? TryTake(string store)
    {
        FileStream? held = null;
        try
        {
            Directory.CreateDirectory(PathIn(store, ""));
            held = TryLock(PathIn(store, "host.lock"));

            // The last host's address goes before the claim is made, so that nobody takes it for the new one's.
            if (held is not null && HostClaim.ProcessOf(PathIn(store, "")) is null)
                File.Delete(PathIn(store, "url"));
            if (held is null || HostClaim.TryMake(PathIn(store, "")) is not { } claim)
            {
                held?.Dispose();
                return null;
            }
            return new(store, held, claim);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            held?.Dispose();
            throw new StoreUnavailableException(store, error.Message);
        }
    }

    /// <summary>Null if nobody holds it. It also serves a store that is read-only.</summary>
    public static HostProcess? ProcessOf(string store)
    {
        try
        {
            if (HostClaim.ProcessOf(PathIn(store, "")) is { } process)
                return process;
            using var probe = new FileStream(
                PathIn(store, "host.lock"),
                FileMode.Open,
                FileAccess.Read,
                FileShare.ReadWrite
            );
            return null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return error is FileNotFoundException or DirectoryNotFoundException or UnauthorizedAccessException
                ? null
                : HostProcess.Unnamed;
        }
    }

    /// <summary>What a second host is told.</summary>
    public static string Refusal(string store, HostProcess process)
    {
        string refusal = $"The store {store} is being run by {process}. Work there, stop it, or give another --store.";
        return process.IsHere() || process == HostProcess.Unnamed
            ? refusal
            : $"{refusal} If it has died, the store is free {HostClaim.Life.TotalSeconds} s later.";
    }

    /// <summary>Null while the host is starting, if it is another user's, and if it runs a copy's original.</summary>
    public static (Uri Url, string Token)? FindHost(string store)
    {
        try
        {
            if (HostClaim.IsCopied(PathIn(store, "")))
                return null;
            return
                Uri.TryCreate(File.ReadAllText(PathIn(store, "url")), UriKind.Absolute, out var url) && url.IsLoopback
                ? (url, File.ReadAllText(TokenFile(store)))
                : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    /// <summary>Whether its host has said where it listens, to another user alone.</summary>
    public static bool IsAnotherUsers(string store)
    {
        try
        {
            File.OpenRead(TokenFile(store)).Dispose();
            return false;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return error is UnauthorizedAccessException;
        }
    }

    /// <summary>Only this user may read it.</summary>
    public static void WriteToken(string store, string token) =>
        PrivateFile.Write(TokenFile(store), System.Text.Encoding.UTF8.GetBytes(token));

    public void Announce(Uri url, string token)
    {
        WriteToken(store, token);
        PrivateFile.Write(
            PathIn(store, "url"),
            System.Text.Encoding.UTF8.GetBytes($"http://{(url.IsLoopback ? url.Host : "127.0.0.1")}:{url.Port}")
        );
    }

    public void Dispose()
    {
        if (Directory.Exists(PathIn(store, "")) && !Lost.IsCancellationRequested)
        {
            File.Delete(PathIn(store, "url"));
            File.Delete(TokenFile(store));
        }
        claim.Dispose();
        held.Dispose();
    }

    private static FileStream? TryLock(string path)
    {
        try
        {
            return new(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
        }
        catch (IOException) when (File.Exists(path))
        {
            return null;
        }
    }

    private static string PathIn(string store, string name) => Path.Combine(store, FolderStore.WorkFolder, name);
}
