using System.Runtime.Versioning;
using System.Security.AccessControl;
using System.Security.Principal;
using DeepTime.Storage;

namespace DeepTime.Hosting.Files;

/// <summary>
/// Writes a secret. No other user can read the file at any moment, and a failure leaves the old one. A file that root
/// replaces stays its owner's, who could not read it otherwise.
/// </summary>
public static class PrivateFile
{
    private const int BufferBytes = 4096;

    public static void Write(string path, ReadOnlySpan<byte> bytes)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        string temporary = $"{path}.{Guid.NewGuid():N}.tmp";
        try
        {
            using (var file = OperatingSystem.IsWindows() ? CreateOnWindows(temporary) : CreateOnUnix(temporary))
            {
                KeepOwner(path, file);
                file.Write(bytes);
                file.Flush(flushToDisk: true);
            }
            FileMoves.Replace(temporary, path, flush: true);
        }
        finally
        {
            File.Delete(temporary);
        }
    }

    private static void KeepOwner(string path, FileStream replacement)
    {
        if (!Environment.IsPrivilegedProcess || LinuxFile.Of(path) is not { User: not 0 } old)
            return;
        if (LinuxFile.Of(replacement.Name)?.User != old.User && !old.TryGiveOwnerTo(replacement.SafeFileHandle))
            throw new UnauthorizedAccessException($"{path} belongs to the user {old.User}. Run this as that user.");
    }

    [UnsupportedOSPlatform("windows")]
    private static FileStream CreateOnUnix(string path) =>
        new(
            path,
            new FileStreamOptions
            {
                Mode = FileMode.CreateNew,
                Access = FileAccess.Write,
                UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite,
            }
        );

    /// <summary>A new file would inherit its folder's rules, which outside a profile let every user read.</summary>
    [SupportedOSPlatform("windows")]
    private static FileStream CreateOnWindows(string path)
    {
        using var identity = WindowsIdentity.GetCurrent();
        var rules = new FileSecurity();
        rules.SetAccessRuleProtection(isProtected: true, preserveInheritance: false);
        rules.AddAccessRule(new(identity.User!, FileSystemRights.FullControl, AccessControlType.Allow));
        return new FileInfo(path).Create(
            FileMode.CreateNew,
            FileSystemRights.Write,
            FileShare.None,
            BufferBytes,
            FileOptions.None,
            rules
        );
    }
}
