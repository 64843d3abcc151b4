using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace DeepTime.Hosting.Files;

/// <summary>What Linux knows of a file, and .NET does not tell.</summary>
/// <param name="Inode">It stays when the file is renamed, and differs in a copy.</param>
public sealed partial record LinuxFile(uint User, uint Group, ulong Inode)
{
    private const int CurrentFolder = -100;
    private const uint BasicFacts = 0x7FF;

    /// <summary>Null on another system, and if the file cannot be seen.</summary>
    public static LinuxFile? Of(string path)
    {
        if (!OperatingSystem.IsLinux() || Statx(CurrentFolder, path, flags: 0, BasicFacts, out var facts) != 0)
            return null;
        return new(facts.User, facts.Group, facts.Inode);
    }

    /// <summary>Gives an open file to this one's owner. Only root can.</summary>
    public bool TryGiveOwnerTo(SafeFileHandle file) => Fchown((int)file.DangerousGetHandle(), User, Group) == 0;

    [LibraryImport("libc", EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Statx(int folder, string path, int flags, uint mask, out Facts facts);

    [LibraryImport("libc", EntryPoint = "fchown")]
    private static partial int Fchown(int descriptor, uint user, uint group);

    /// <summary><c>struct statx</c>, which is the same on every processor.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 256)]
    private readonly struct Facts
    {
        [FieldOffset(20)]
        public readonly uint User;

        [FieldOffset(24)]
        public readonly uint Group;

        [FieldOffset(32)]
        public readonly ulong Inode;
    }
}
