using System.Net;
using System.Security.Cryptography;
using System.Text.RegularExpressions;

namespace DeepTime.Engine.Catalogue;

/// <summary>
/// One file from one server. It gathers in <c>NAME.part</c>, which one process at a time holds, and goes on from there
/// after a broken connection or a killed process. Any other end leaves no such file.
/// </summary>
/// <param name="progress">Told the bytes that it has so far.</param>
internal sealed partial class Download(BenchmarkLibrary library, Benchmark benchmark, Uri uri, Action<long>? progress)
{
    /// <summary>Tries in a row that get no further.</summary>
    private const int Tries = 4;

    private const int BufferSize = 1 << 16;

    private static readonly TimeSpan LongestWait = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan TurnCheckPeriod = TimeSpan.FromMilliseconds(100);

    private readonly string _path = library.PathOf(benchmark);

    private string PartPath => $"{_path}.part";

    public static bool HasPublishedHash(Stream file, Benchmark benchmark)
    {
        file.Position = 0;
        return Convert.ToHexStringLower(SHA256.HashData(file)) == benchmark.Sha256;
    }

    /// <summary>Removes the parts of this file that nobody is writing, and that no download will go on from.</summary>
    public static void RemoveLeftovers(string path)
    {
        var file = new FileInfo(path);
        var parts = file.Directory!.Exists ? file.Directory.GetFiles($"{file.Name}*.part") : [];
        foreach (var part in parts.Where(part => file.Exists || part.Name != $"{file.Name}.part"))
        {
            try
            {
                part.Open(FileMode.Open, FileAccess.Write, FileShare.None).Dispose();
                part.Delete();
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                // It is in use, or the folder is read-only here.
            }
        }
    }

    /// <returns>Null once the file is there, or else the reason why the last try failed.</returns>
    public async Task<string?> RunAsync(CancellationToken cancellation)
    {
        try
        {
            await using var part = await TakeTurnAsync(cancellation);
            try
            {
                if (File.Exists(_path))
                    return null;
                await CompleteAsync(part, cancellation);
                part.Flush(flushToDisk: true);
                File.Move(PartPath, _path, overwrite: true);
                return null;
            }
            finally
            {
                File.Delete(PartPath);
            }
        }
        catch (Exception error) when (IsFailure(error) && !cancellation.IsCancellationRequested)
        {
            // The caller has not cancelled, so a cancellation here comes from the stall timeout.
            return error is OperationCanceledException
                ? "the server stopped answering"
                : Credentials().Replace(error.Message, "://");
        }
    }

    private static bool IsFailure(Exception error) =>
        error
            is HttpRequestException
                or IOException
                or InvalidDataException
                or UnauthorizedAccessException
                or OperationCanceledException;

    /// <summary>Whether another try would only fail in the same way.</summary>
    private static bool IsPermanent(Exception error) =>
        error
            is HttpRequestException
            {
                StatusCode: HttpStatusCode.NotFound
                    or HttpStatusCode.Forbidden
                    or HttpStatusCode.Unauthorized
                    or HttpStatusCode.ProxyAuthenticationRequired,
            }
                or BusyException { IsTooLong: true };

    private static bool IsHeld(IOException error)
    {
        const int SharingViolation = 32;
        const int WouldBlockOnLinux = 11;
        const int WouldBlockOnMacOS = 35;
        if (OperatingSystem.IsWindows())
            return (error.HResult & 0xFFFF) == SharingViolation;
        return error.HResult == (OperatingSystem.IsLinux() ? WouldBlockOnLinux : WouldBlockOnMacOS);
    }

    /// <summary>Waits while another process downloads the same file.</summary>
    private async Task<FileStream> TakeTurnAsync(CancellationToken cancellation)
    {
        // Windows moves an open file only if it is shared for deletion. Elsewhere, any sharing would give up the lock.
        var share = OperatingSystem.IsWindows() ? FileShare.Delete : FileShare.None;
        Directory.CreateDirectory(Path.GetDirectoryName(_path)!);
        while (true)
        {
            try
            {
                return new(PartPath, FileMode.OpenOrCreate, FileAccess.ReadWrite, share, bufferSize: 0);
            }
            catch (IOException error) when (IsHeld(error))
            {
                await Task.Delay(TurnCheckPeriod, cancellation);
            }
        }
    }

    private async Task CompleteAsync(FileStream part, CancellationToken cancellation)
    {
        long furthest = part.Length;
        int failures = 0;
        while (true)
        {
            try
            {
                await ReceiveAsync(part, cancellation);
                if (HasPublishedHash(part, benchmark))
                    return;
                part.SetLength(0);
                throw new InvalidDataException("what it sent does not have the published SHA-256");
            }
            catch (Exception error) when (IsFailure(error) && !cancellation.IsCancellationRequested)
            {
                failures = part.Length > furthest ? 1 : failures + 1;
                furthest = Math.Max(furthest, part.Length);
                if (IsPermanent(error) || failures == Tries)
                    throw;
                var usual = library.RetryDelay * (1 << (failures - 1));
                var wait = error is BusyException busy && busy.Wait > usual ? busy.Wait : usual;
                await Task.Delay(wait, library.Clock, cancellation);
            }
        }
    }

    /// <summary>Adds the rest of the file to the part, or starts again if the server cannot send only that.</summary>
    private async Task ReceiveAsync(FileStream part, CancellationToken cancellation)
    {
        if (part.Length >= benchmark.Bytes)
            return;
        using var http = new HttpClient { Timeout = Timeout.InfiniteTimeSpan };
        using var stall = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        stall.CancelAfter(library.StallTimeout);
        using var request = new HttpRequestMessage(HttpMethod.Get, uri);
        if (part.Length > 0)
            request.Headers.Range = new(part.Length, null);
        using var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, stall.Token);
        if (response.StatusCode == HttpStatusCode.RequestedRangeNotSatisfiable)
            part.SetLength(0);
        ThrowIfRefused(response);

        bool isRest = response.StatusCode == HttpStatusCode.PartialContent;
        part.SetLength(isRest ? Math.Min(part.Length, response.Content.Headers.ContentRange?.From ?? 0) : 0);
        part.Position = part.Length;
        await using var body = await response.Content.ReadAsStreamAsync(stall.Token);
        byte[] buffer = new byte[BufferSize];

        // A server that sends more than the published size is cut off, and then fails the check of the hash.
        while (part.Position <= benchmark.Bytes)
        {
            int read = await body.ReadAsync(buffer, stall.Token);
            if (read == 0)
                break;
            await part.WriteAsync(buffer.AsMemory(0, read), cancellation);
            progress?.Invoke(part.Position);
            stall.CancelAfter(library.StallTimeout);
        }
    }

    private void ThrowIfRefused(HttpResponseMessage response)
    {
        // A date is counted from the server's own, since the clocks need not agree.
        var asked = response.Headers.RetryAfter;
        var wait = asked?.Delta ?? asked?.Date - (response.Headers.Date ?? library.Clock.GetUtcNow());
        if (!response.IsSuccessStatusCode && wait is not null)
            throw new BusyException(response.StatusCode, wait.Value);
        response.EnsureSuccessStatusCode();
    }

    /// <summary>A message about a proxy may repeat its URL, with the password.</summary>
    [GeneratedRegex(@"://[^/\s]*@")]
    private static partial Regex Credentials();

    /// <summary>The server has said when to try again.</summary>
    private sealed class BusyException(HttpStatusCode status, TimeSpan wait)
        : HttpRequestException(
            $"the server answered {(int)status}, and asks to be tried again in {wait.TotalSeconds:N0} s",
            inner: null,
            status
        )
    {
        public TimeSpan Wait => wait;

        public bool IsTooLong => wait > LongestWait;
    }
}
