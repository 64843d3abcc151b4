using System.IO.Hashing;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace DeepTime.Storage;

/// <summary>
/// Blobs as files. A write goes to a temporary file, which is flushed to disk and renamed under a file lock. A version
/// is a hash of the content, so a copy of the folder is the same store.
/// </summary>
public sealed partial class FolderStore(string folder) : IBlobStore
{
    /// <summary>Holds locks and temporary files. No blob's name starts with a dot.</summary>
    public const string WorkFolder = ".work";

    private const int Locks = 64;
    private const int CopiedBytes = 1 << 20;

    private bool _hasExisted;

    public string Description { get; } = Path.GetFullPath(folder);

    public Task<Blob?> ReadAsync(string name, CancellationToken cancellation = default) =>
        Run(() => Read(PathOf(name)), cancellation);

    public Task<bool> ExistsAsync(string name, CancellationToken cancellation = default) =>
        Run(() => IsThere(new FileInfo(PathOf(name))), cancellation);

    public Task<bool> TryWriteAsync(
        string name,
        ReadOnlyMemory<byte> bytes,
        string? version,
        CancellationToken cancellation = default
    ) => Run(() => TryWrite(name, bytes, version, flush: true), cancellation);

    public Task<bool> TryCreateLooselyAsync(
        string name,
        ReadOnlyMemory<byte> bytes,
        CancellationToken cancellation = default
    ) => Run(() => TryWrite(name, bytes, null, flush: false), cancellation);

    public Task<bool> TryCreateAsync(string name, Stream content, CancellationToken cancellation = default)
    {
        content.Position = 0;
        return TryWriteAsync(name, content, version: null, flush: true, cancellation);
    }

    public Task<Stream?> OpenReadAsync(string name, CancellationToken cancellation = default) =>
        Run<Stream?>(
            () => OpenIfThere(PathOf(name)) is { } file ? new BlobStream(file, Description) : null,
            cancellation
        );

    /// <summary>
    /// Writes what a stream holds, without keeping it in memory. A stream that breaks writes nothing.
    /// </summary>
    /// <param name="flush">False as for <see cref="TryCreateLooselyAsync"/>.</param>
    public async Task<bool> TryWriteAsync(
        string name,
        Stream content,
        string? version,
        bool flush,
        CancellationToken cancellation
    )
    {
        string path = PathOf(name);
        string temporary = await Run(NewTemporaryPath, cancellation);
        try
        {
            await using (var file = new FileStream(temporary, FileMode.CreateNew, FileAccess.Write, FileShare.None, 0))
            {
                await content.CopyToAsync(file, CopiedBytes, cancellation);
                file.Flush(flushToDisk: flush);
            }
            return await Run(() => TryPutInPlace(temporary, path, version, flush), cancellation);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new StoreUnavailableException(Description, error.Message);
        }
        finally
        {
            if (File.Exists(temporary))
                File.Delete(temporary);
        }
    }

    /// <summary>A blob with its version, as a stream that no later write disturbs. Null if there is none.</summary>
    public Task<(Stream Content, string Version)?> OpenAsync(string name, CancellationToken cancellation) =>
        Run<(Stream, string)?>(
            () =>
            {
                if (OpenIfThere(PathOf(name)) is not { } file)
                    return null;
                var hash = new XxHash128();
                hash.Append(file);
                file.Position = 0;
                return (file, Convert.ToHexString(hash.GetCurrentHash()));
            },
            cancellation
        );

    public Task DeleteAsync(string name, CancellationToken cancellation = default) =>
        Run(() => FileMoves.Patiently(() => Delete(PathOf(name))), cancellation);

    public Task<IReadOnlyList<BlobEntry>> ListAsync(string prefix, CancellationToken cancellation = default)
    {
        return Run<IReadOnlyList<BlobEntry>>(() => [.. Entries()], cancellation);

        IEnumerable<BlobEntry> Entries()
        {
            // A prefix need not be a whole name, so a letter is added to make it one.
            var start = new DirectoryInfo(Path.GetDirectoryName(PathOf(prefix + "_"))!);
            if (!IsThere(start))
                yield break;
            int rootLength = Path.TrimEndingDirectorySeparator(Description).Length + 1;
            foreach (var file in start.EnumerateFiles("*", SearchOption.AllDirectories))
            {
                string name = file.FullName[rootLength..].Replace('\\', '/');
                if (name.StartsWith(prefix, StringComparison.Ordinal) && BlobName.IsValid(name) && file.Exists)
                    yield return new(name, file.Length);
            }
        }
    }

    /// <summary>
    /// Removes the temporary files of writers that were killed. Only for a caller that knows that no other is writing.
    /// </summary>
    public void RemoveLeftovers()
    {
        var work = new DirectoryInfo(Path.Combine(Description, WorkFolder));
        foreach (var file in work.Exists ? work.GetFiles("*.tmp") : [])
            file.Delete();
    }

    /// <summary>Unlike Exists, this throws when it cannot tell. A store that is away must not look empty.</summary>
    private static bool IsThere(FileSystemInfo entry) => (int)entry.Attributes != -1;

    private static Blob? Read(string path)
    {
        using var file = OpenIfThere(path);
        if (file is null)
            return null;
        byte[] bytes = GC.AllocateUninitializedArray<byte>(checked((int)file.Length));
        file.ReadExactly(bytes);
        return new(bytes, Convert.ToHexString(XxHash128.Hash(bytes)));
    }

    private static bool Delete(string path)
    {
        if (File.Exists(path))
            File.Delete(path);
        return true;
    }

    private static FileStream? OpenIfThere(string path) => FileMoves.Patiently(() => TryOpen(path));

    private static FileStream? TryOpen(string path)
    {
        if (!IsThere(new FileInfo(path)))
            return null;
        try
        {
            // On Windows, sharing delete lets others delete the file meanwhile.
            return new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        }
        catch (FileNotFoundException)
        {
            return null;
        }
    }

    private static SafeFileHandle Lock(string path)
    {
        var access = FileAccess.Write;
        for (int waited = 0; ; waited++)
        {
            try
            {
                return File.OpenHandle(path, FileMode.OpenOrCreate, access, FileShare.None);
            }
            catch (UnauthorizedAccessException) when (access == FileAccess.Write && File.Exists(path))
            {
                // Another user, such as root, has made it. Only network file systems need more than reading to lock.
                access = FileAccess.Read;
            }
            catch (IOException) when (waited < 10_000)
            {
                Thread.Sleep(1);
            }
        }
    }

    /// <summary>A rename outlives a power cut only once its folder is flushed too. .NET has no call for that.</summary>
    private static void FlushFolder(string path)
    {
        if (OperatingSystem.IsWindows() || Open(path, 0) is not (>= 0 and var descriptor))
            return;
        _ = Fsync(descriptor);
        _ = Close(descriptor);
    }

    private bool TryWrite(string name, ReadOnlyMemory<byte> bytes, string? version, bool flush)
    {
        string path = PathOf(name);
        string temporary = NewTemporaryPath();
        try
        {
            using (var file = File.OpenHandle(temporary, FileMode.CreateNew, FileAccess.Write))
            {
                RandomAccess.Write(file, bytes.Span, 0);
                if (flush)
                    RandomAccess.FlushToDisk(file);
            }
            return TryPutInPlace(temporary, path, version, flush);
        }
        finally
        {
            File.Delete(temporary);
        }
    }

    private string NewTemporaryPath()
    {
        var work = Directory.CreateDirectory(Path.Combine(Description, WorkFolder));
        return Path.Combine(work.FullName, $"{Guid.NewGuid():N}.tmp");
    }

    private bool TryPutInPlace(string temporary, string path, string? version, bool flush)
    {
        string parent = Path.GetDirectoryName(path)!;
        if (!Directory.Exists(parent))
            FlushFolder(Directory.CreateDirectory(parent).Parent!.FullName);

        // The lock follows from the blob's name, since machines may mount the folder at different paths.
        string name = NameOf(path);
        uint lockNumber = Crc32.HashToUInt32(MemoryMarshal.AsBytes(name.AsSpan())) % Locks;
        using (Lock(Path.Combine(Description, WorkFolder, $"{lockNumber}.lock")))
        {
            if (version is null ? IsThere(new FileInfo(path)) : Read(path)?.Version != version)
                return false;
            FileMoves.Replace(temporary, path, flush);
        }
        if (flush)
            FlushFolder(parent);
        return true;
    }

    private string NameOf(string path) => Path.GetRelativePath(Description, path).Replace('\\', '/');

    private string PathOf(string name) => Path.Combine(Description, BlobName.Checked(name));

    /// <summary>
    /// A pool thread may be a grain's, which must not wait for a disk. Any other, such as a slot's, would only wait for
    /// the pool, and so does the work itself.
    /// </summary>
    private async Task<T> Run<T>(Func<T> work, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        if (!Thread.CurrentThread.IsThreadPoolThread)
            return RunHere(work);
        return await Task.Run(() => RunHere(work), cancellation).ConfigureAwait(false);
    }

    private T RunHere<T>(Func<T> work)
    {
        try
        {
            bool exists = Directory.Exists(Description);
            if (_hasExisted && !exists)
                throw new IOException("its folder has gone.");
            _hasExisted = exists;
            return work();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new StoreUnavailableException(Description, error.Message);
        }
    }

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "fsync")]
    private static partial int Fsync(int descriptor);

    [LibraryImport("libc", EntryPoint = "close")]
    private static partial int Close(int descriptor);
}
