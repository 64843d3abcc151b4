using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using TorchSharp;

namespace DeepTime.Engine.Numerics;

/// <summary>
/// Loads TorchSharp's native library, and with it libtorch, or finds out why that fails. TorchSharp itself drops what
/// the system's loader says, prints a long trace, and blames a missing package whatever the cause.
/// </summary>
internal static partial class TorchLoader
{
    private const string Native = "LibTorchSharp";
    private const string Reinstall = "Install or publish the program again, and copy its folder whole.";

    /// <summary>What libLibTorchSharp.so requires. libtorch's own files require 2.29.</summary>
    private static readonly Version OldestGlibc = new(2, 34);

    /// <summary>The files that loading maps into memory on Linux.</summary>
    private static readonly string[] LinuxFiles =
    [
        $"lib{Native}.so",
        "libtorch.so",
        "libtorch_c*.so",
        "libc10*.so",
        "libgomp*.so*",
    ];

    /// <returns>Null if it has loaded; otherwise the cause and the way out, on one line.</returns>
    public static string? TryLoad()
    {
        // Elsewhere TorchSharp goes first, since it knows an order in which Windows must load the files.
        if (OperatingSystem.IsLinux() && (FindCutFile() ?? AskSystem()) is { } cause)
            return cause;
        try
        {
            torch.InitializeDeviceType(DeviceType.CPU);
            return null;
        }
        catch (Exception error) when (error is NotSupportedException or TypeInitializationException)
        {
            return AskSystem() ?? error.GetBaseException().Message.Split('\n')[0];
        }
    }

    /// <param name="complaints">The message of .NET's exception: advice, then a line for each name it tried.</param>
    /// <param name="glibc">Null on a system that has none.</param>
    private static string Explain(string complaints, Version? glibc)
    {
        // The loader names only the first thing that it misses, and no other remedy helps while glibc is too old.
        if (glibc is not null && glibc < OldestGlibc)
            return $"it needs glibc {OldestGlibc} or later, and this system has {glibc}. "
                + "Use RHEL or Rocky 9, Ubuntu 22.04, Debian 12 or later, or a container of one, as with Apptainer.";

        if (OldLibstdcxx().Match(complaints) is { Success: true } old)
            return $"it needs the libstdc++ of GCC 11 or later, and {old.Groups["file"]} lacks {old.Groups["name"]}. "
                + "Unload the module or environment that brings it, or put a newer one first in LD_LIBRARY_PATH.";

        var absent = AbsentFile().Matches(complaints).Select(match => Path.GetFileName(match.Groups["file"].Value));
        if (absent.FirstOrDefault(file => !file.Contains(Native, StringComparison.Ordinal)) is { } needed)
            return $"{needed} is missing. {Reinstall}";

        if (OperatingSystem.IsMacOS() && complaints.Contains("libomp", StringComparison.Ordinal))
            return "it needs Homebrew's OpenMP library. Run 'brew install libomp'.";

        string[] lines = complaints.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        var causes = lines.Length == 1 ? lines : lines.Skip(1).Where(line => !AbsentFile().IsMatch(line));
        return $"{causes.FirstOrDefault()?.TrimEnd('.') ?? $"lib{Native}.so is missing"}. {Reinstall}";
    }

    private static string? AskSystem()
    {
        try
        {
            // In TorchSharp's order. Only a CUDA build has the first.
            NativeLibrary.TryLoad("torch_cuda", typeof(torch).Assembly, searchPath: null, out _);
            NativeLibrary.Load(Native, typeof(torch).Assembly, searchPath: null);
            return null;
        }
        catch (Exception error) when (error is DllNotFoundException or BadImageFormatException)
        {
            return Explain(error.Message, GlibcVersion());
        }
    }

    private static unsafe Version? GlibcVersion()
    {
        if (!NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "gnu_get_libc_version", out nint address))
            return null;
        string? text = Marshal.PtrToStringUTF8(((delegate* unmanaged<nint>)address)());
        return Version.TryParse(text, out var version) ? version : null;
    }

    /// <summary>A full disk or quota leaves such a file, and the loader would die of SIGBUS on it.</summary>
    private static string? FindCutFile()
    {
        string searched = AppContext.GetData("NATIVE_DLL_SEARCH_DIRECTORIES") as string ?? "";
        var folders = searched.Split(Path.PathSeparator).Append(AppContext.BaseDirectory).Where(Directory.Exists);
        try
        {
            var files = folders.Distinct().SelectMany(folder =>
                LinuxFiles.SelectMany(pattern => Directory.EnumerateFiles(folder, pattern))
            );
            return files.FirstOrDefault(IsCutShort) is { } file ? $"{file} is cut short. {Reinstall}" : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // If the file matters, the loader cannot read its headers either, and says so.
            return null;
        }
    }

    /// <summary>Whether a segment of a 64-bit ELF file ends after the file does.</summary>
    private static bool IsCutShort(string path)
    {
        const uint Magic = 0x464C457F;
        const int TableAt = 0x20;
        const int SegmentsAt = 0x38;
        const int EntrySize = 0x38;
        const int OffsetInEntry = 0x08;
        const int SizeInEntry = 0x20;

        using var reader = new BinaryReader(File.OpenRead(path));
        long length = reader.BaseStream.Length;
        if (reader.ReadUInt32() != Magic)
            return false;
        long table = At(TableAt).ReadInt64();
        var entries = Enumerable.Range(0, At(SegmentsAt).ReadUInt16()).Select(index => table + index * EntrySize);
        var ends = entries.Select(entry => At(entry + OffsetInEntry).ReadInt64() + At(entry + SizeInEntry).ReadInt64());
        return ends.Any(end => end > length);

        BinaryReader At(long position)
        {
            reader.BaseStream.Seek(position, SeekOrigin.Begin);
            return reader;
        }
    }

    [GeneratedRegex(@"^(?<file>.*libstdc\+\+[^:\n]*): version `(?<name>[^']+)' not found", RegexOptions.Multiline)]
    private static partial Regex OldLibstdcxx();

    [GeneratedRegex("^(?<file>.+): cannot open shared object file: No such file", RegexOptions.Multiline)]
    private static partial Regex AbsentFile();
}
