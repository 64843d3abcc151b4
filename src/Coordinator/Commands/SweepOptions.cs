using System.CommandLine;
using DeepTime.Coordinator.Api;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine;
using DeepTime.Engine.Reading.Cells;
using DeepTime.Hosting;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Coordinator.Commands;

/// <summary>Arguments and options that several commands share, and the reading of a sweep file with its data.</summary>
internal static class SweepOptions
{
    public static readonly Argument<string> File = new("FILE") { Description = "A sweep file." };
    public static readonly Argument<string> Sweep = new("SWEEP")
    {
        Description = "A sweep's id, or its name for your latest sweep of that name.",
    };
    public static readonly Option<string[]> Only = new("--only")
    {
        HelpName = "KEY=V1,V2",
        Description = "Keep only these values of an axis. May be repeated.",
    };
    public static readonly Option<string[]> Set = new("--set")
    {
        HelpName = "KEY=VALUE",
        Description = "Replace a setting or an axis. The value is YAML, as in grid. May be repeated.",
    };
    public static readonly Flag SkipMissing = new("--skip-missing", null, "Leave out datasets that cannot be had.");
    public static readonly Flag Json = new("--json", null, "Print JSON.");
    public static readonly Flag OutFolder = new("--out", "DIR", "Where to write the results (default results/<name>).");

    public static Command WithSweepFile(this Command command)
    {
        command.Add(File);
        command.Add(Only);
        command.Add(Set);
        return command.With([SkipMissing, DataLoader.DataFolder, DataLoader.Offline, .. Connection.Flags]);
    }

    /// <summary>The id of the sweep that the command names.</summary>
    public static Task<string> FindAsync(this IFrontEnd front, ParseResult parsed, CancellationToken cancellation) =>
        front.FindAsync(parsed.GetRequiredValue(Sweep), Connection.OwnerOf(parsed), cancellation);

    public static async Task<(SweepFile File, List<LoadedData> Data)> LoadAsync(
        ParseResult parsed,
        Screen screen,
        bool download,
        CancellationToken cancellation
    )
    {
        string path = parsed.GetRequiredValue(File);
        var source = new SweepSource(path, Read(path, screen))
        {
            Only = parsed.GetValue(Only) ?? [],
            Set = parsed.GetValue(Set) ?? [],
        };
        var file = new SweepFile(source, PluginFlag.ModelsOf(parsed));
        Planner.Check(file);
        var loader = new DataLoader(DataLoader.LibraryOf(parsed), screen, download, SkipMissing.IsOn(parsed));
        return (file, await loader.LoadAsync(file, Path.GetDirectoryName(path) ?? "", cancellation));
    }

    private static string Read(string path, Screen screen)
    {
        if (path.Length == 0)
            throw new InputException("The sweep file's name is empty.");
        try
        {
            using var stream = System.IO.File.OpenRead(path);
            byte[] bytes = new byte[SweepLimits.FileBytes + 1];
            int length = stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            return length <= SweepLimits.FileBytes
                ? TextEncoding.Decode(bytes[..length], page =>
                    screen.Note(
                        $"Warning: {path} is not UTF-8, and was read as {page}. "
                            + "If labels or paths look wrong, save it as UTF-8."
                    )
                )
                : throw new InputException(
                    $"{path}: it has more than {SweepLimits.FileBytes:N0} bytes, which is the limit for a sweep file."
                );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = error switch
            {
                _ when Directory.Exists(path) => "it is a folder, not a sweep file.",
                FileNotFoundException or DirectoryNotFoundException =>
                    "there is no such file. 'coordinator init' writes the shipped sweeps to ./sweeps.",
                _ => error.Message,
            };
            throw new InputException($"{path}: {cause}");
        }
    }
}
