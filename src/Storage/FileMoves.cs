using System.Runtime.InteropServices;

namespace DeepTime.Storage;

/// <summary>
/// Replaces and deletes files that others may have open. Windows refuses to move a file over one that is open, however
/// that was shared, and to open one whose deletion is pending. Readers and virus scanners soon let go, so it waits.
/// </summary>
public static partial class FileMoves
{
    private const uint ReplaceExisting = 0x1;
    private const uint WriteThrough = 0x8;

    private const int AccessDenied = 5;
    private const int SharingViolation = 32;
    private const int LockViolation = 33;

    /// <summary>With pauses of 1, 2, 4 ms and so on, this is about four seconds.</summary>
    private const int MostTries = 13;

    /// <param name="flush">Whether the move itself must outlive a power cut. Only Windows can ask that of it.</param>
    public static void Replace(string source, string destination, bool flush)
    {
        if (!OperatingSystem.IsWindows())
        {
            File.Move(source, destination, overwrite: true);
            return;
        }
        Patiently(() =>
        {
            uint flags = flush ? ReplaceExisting | WriteThrough : ReplaceExisting;
            if (MoveFileEx(LongForm(source), LongForm(destination), flags))
                return true;
            int result = Marshal.GetHRForLastWin32Error();
            throw new IOException($"{destination}: {Marshal.GetLastPInvokeErrorMessage()}", result);
        });
    }

    /// <summary>On Windows, does the work again while its file is in use.</summary>
    public static T Patiently<T>(Func<T> work) => OperatingSystem.IsWindows() ? Retrying(work, Thread.Sleep) : work();

    /// <param name="pause">Takes milliseconds.</param>
    internal static T Retrying<T>(Func<T> work, Action<int> pause)
    {
        for (int tries = 1; ; tries++)
        {
            try
            {
                return work();
            }
            catch (Exception error) when (tries < MostTries && IsInUse(error))
            {
                pause(1 << (tries - 1));
            }
        }
    }

    /// <summary>The low half of an HRESULT is Windows' own code.</summary>
    private static bool IsInUse(Exception error) =>
        error is IOException or UnauthorizedAccessException
        && (error.HResult & 0xFFFF) is AccessDenied or SharingViolation or LockViolation;

    /// <summary>The form in which Windows takes a path of over 260 characters.</summary>
    private static string LongForm(string path) =>
        Path.GetFullPath(path) switch
        {
            ['\\', '\\', '?' or '.', ..] device => device,
            ['\\', '\\', .. var share] => $@"\\?\UNC\{share}",
            var local => $@"\\?\{local}",
        };

    [LibraryImport(
        "kernel32",
        EntryPoint = "MoveFileExW",
        SetLastError = true,
        StringMarshalling = StringMarshalling.Utf16
    )]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool MoveFileEx(string source, string destination, uint flags);
}
