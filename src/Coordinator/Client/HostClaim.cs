using System.Globalization;
using System.Text.Json;
using DeepTime.Engine.Files;

namespace DeepTime.Coordinator.Client;

/// <summary>
/// The record of who hosts a folder store, for file systems whose locks do not reach other machines. Claims are
/// numbered files, and the highest counts. Of those who create the next one, only one succeeds.
/// </summary>
internal sealed class HostClaim : IDisposable
{
    /// <summary>A claim from another machine lapses when it has not been renewed for this long.</summary>
    public static readonly TimeSpan Life = TimeSpan.FromSeconds(60);

    private const string Prefix = "holder-";

    private static readonly TimeSpan RenewalPeriod = TimeSpan.FromSeconds(5);

    private readonly string _folder;
    private readonly int _number;
    private readonly CancellationTokenSource _lost = new();
    private readonly Timer _renewal;

    private HostClaim(string folder, int number)
    {
        _folder = folder;
        _number = number;
        _renewal = new(_ => Renew(), null, RenewalPeriod, RenewalPeriod);
    }

    /// <summary>Cancelled if this process was silent for so long that another has taken the store.</summary>
    public CancellationToken Lost => _lost.Token;

    /// <summary>Null if there is no claim, it has lapsed, or it came with a copy of the folder.</summary>
    public static HostProcess? ProcessOf(string folder) => OwnHost(folder, Newest(folder));

    /// <summary>Whether the folder is a copy of one that a process on this machine runs.</summary>
    public static bool IsCopied(string folder) =>
        LiveHost(folder, Newest(folder)) is { } process && IsOfOriginal(process, folder);

    /// <summary>Null if another process holds the store, or has just been quicker.</summary>
    public static HostClaim? TryMake(string folder)
    {
        int newest = Newest(folder);
        if (OwnHost(folder, newest) is not null)
            return null;
        if (!TryCreate(PathOf(folder, newest + 1)) || Newest(folder) != newest + 1)
            return null;
        File.Delete(PathOf(folder, newest));
        return new(folder, newest + 1);
    }

    /// <summary>Marks the claim as given up. It stays, so that the numbers go on rising.</summary>
    public void Dispose()
    {
        _renewal.Dispose();
        Rewrite(claim =>
        {
            claim.Write("null"u8);
            claim.SetLength(claim.Position);
        });
    }

    internal void Renew()
    {
        // Writing a byte again sets the file's time.
        Rewrite(claim => claim.WriteByte((byte)'{'));
        try
        {
            if (Newest(_folder) > _number)
                _lost.Cancel();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The store is away, which its users report.
        }
    }

    private static string PathOf(string folder, int number) => Path.Combine(folder, $"{Prefix}{number}");

    private static int Newest(string folder)
    {
        var names = Directory.Exists(folder) ? Directory.GetFiles(folder, $"{Prefix}*").Select(Path.GetFileName) : [];
        return names.Select(NumberOf).DefaultIfEmpty().Max();

        static int NumberOf(string? name) =>
            int.TryParse(name.AsSpan(Prefix.Length), CultureInfo.InvariantCulture, out int n) ? n : 0;
    }

    private static bool TryCreate(string path)
    {
        try
        {
            // Creating a file is the one step that is exclusive on every file system.
            using var claim = new FileStream(path, FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite);
            var process = HostProcess.Self with { Folder = Path.GetDirectoryName(Path.GetFullPath(path)) };
            claim.Write(JsonSerializer.SerializeToUtf8Bytes(process, JsonFormat.Options));
            return true;
        }
        catch (IOException) when (File.Exists(path))
        {
            return false;
        }
    }

    /// <summary>By the file server's clock, which dates the claims, so that the machines' own need not agree.</summary>
    private static DateTime Now(string folder)
    {
        try
        {
            string path = Path.Combine(folder, $"{Guid.NewGuid():N}.clock");
            using var fresh = File.OpenHandle(
                path,
                FileMode.CreateNew,
                FileAccess.Write,
                FileShare.Delete,
                FileOptions.DeleteOnClose
            );
            return File.GetLastWriteTimeUtc(fresh);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The store is read-only here.
            return DateTime.UtcNow;
        }
    }

    /// <summary>Another machine does not renew its claim in a copy, so there it soon lapses.</summary>
    private static bool IsOfOriginal(HostProcess process, string folder) =>
        process.IsHere() && process.RunsOtherThan(folder);

    private static HostProcess? OwnHost(string folder, int number) =>
        LiveHost(folder, number) is { } process && !IsOfOriginal(process, folder) ? process : null;

    private static HostProcess? LiveHost(string folder, int number)
    {
        string path = PathOf(folder, number);
        try
        {
            // Opening the file makes a network file system fetch its time afresh.
            using var claim = new FileStream(
                path,
                FileMode.Open,
                FileAccess.Read,
                FileShare.ReadWrite | FileShare.Delete
            );
            var process =
                claim.Length == 0
                    ? HostProcess.Unnamed
                    : JsonSerializer.Deserialize<HostProcess>(claim, JsonFormat.Options);
            if (process is null)
                return null;
            bool isLive = process.IsHere()
                ? process.IsRunning()
                : Now(folder) - File.GetLastWriteTimeUtc(claim.SafeFileHandle) < Life;
            return isLive ? process : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or JsonException)
        {
            return null;
        }
    }

    private void Rewrite(Action<FileStream> change)
    {
        try
        {
            using var claim = new FileStream(
                PathOf(_folder, _number),
                FileMode.Open,
                FileAccess.Write,
                FileShare.ReadWrite | FileShare.Delete
            );
            change(claim);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The store is away, or the claim has been superseded.
        }
    }
}
