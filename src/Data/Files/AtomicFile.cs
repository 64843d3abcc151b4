using System.ComponentModel;

namespace DeepTime.Engine.Files;

/// <summary>Writes a user's file so that a failure leaves what was there before.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class AtomicFile
{
    /// <exception cref="InputException">The file cannot be written.</exception>
    public static void Write(string path, ReadOnlySpan<byte> bytes)
    {
        using var draft = new Draft(path);
        try
        {
            draft.Open().Write(bytes);
            draft.Commit();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw Failure(path, error);
        }
    }

    /// <summary>For content that is too large to hold.</summary>
    /// <exception cref="InputException">The file cannot be written.</exception>
    public static async Task WriteAsync(string path, Func<Stream, Task> write)
    {
        using var draft = new Draft(path);
        try
        {
            await write(draft.Open());
            draft.Commit();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw Failure(path, error);
        }
    }

    private static InputException Failure(string path, Exception error) =>
        new($"{path} cannot be written. {Cause(path, error)}", error);

    /// <summary>The folder /dev/shm is the exception: it holds ordinary files, in memory.</summary>
    private static bool IsDevice(string fullPath) =>
        fullPath.StartsWith("/dev/", StringComparison.Ordinal)
        && !fullPath.StartsWith("/dev/shm/", StringComparison.Ordinal);

    private static string Cause(string path, Exception error)
    {
        if (Directory.Exists(path))
            return "It is a folder.";
        if (error is FileNotFoundException or UnauthorizedAccessException)
            return "Its folder takes no new files.";
        return error.Message;
    }

    /// <summary>A file beside the target, which takes its place once it is whole, and is removed otherwise.</summary>
    private sealed class Draft(string path) : IDisposable
    {
        private FileStream? _stream;
        private string _target = "";
        private string? _temporary;

        public FileStream Open()
        {
            if (path.Length == 0 || Path.EndsInDirectorySeparator(path))
                throw new InputException($"'{path}' cannot be written. It is not a file's name.");

            // A device or a pipe is written to, not replaced; a link is followed.
            _target = Path.GetFullPath(path);
            if (!IsDevice(_target))
            {
                if (File.Exists(_target))
                    _target = File.ResolveLinkTarget(_target, returnFinalTarget: true)?.FullName ?? _target;
                Directory.CreateDirectory(Path.GetDirectoryName(_target)!);
                _temporary = $"{_target}.{Guid.NewGuid():N}.tmp";
            }

            // Without a buffer, closing it after a failure cannot fail again.
            var mode = _temporary is null ? FileMode.Open : FileMode.CreateNew;
            _stream = new(_temporary ?? _target, mode, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
            return _stream;
        }

        public void Commit()
        {
            _stream!.Dispose();
            if (_temporary is not null)
                File.Move(_temporary, _target, overwrite: true);
        }

        public void Dispose()
        {
            _stream?.Dispose();
            if (File.Exists(_temporary))
                File.Delete(_temporary);
        }
    }
}
