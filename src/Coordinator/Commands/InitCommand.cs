using System.CommandLine;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine.Files;

namespace DeepTime.Coordinator.Commands;

/// <summary><c>init</c>: writes out the sweep files that are embedded in the program.</summary>
internal static class InitCommand
{
    private const string Prefix = "sweeps/";

    public static Command Create()
    {
        var folder = new Argument<string>("DIR")
        {
            DefaultValueFactory = _ => "sweeps",
            Description = "Where to write them.",
        };
        var command = new Command(
            "init",
            "Writes the shipped sweep files and their JSON Schema. Files that are already there are kept."
        )
        {
            folder,
        };
        command.SetAction(parsed =>
        {
            var screen = new Screen(parsed);
            string[] resources = typeof(InitCommand).Assembly.GetManifestResourceNames();
            foreach (string name in resources.Where(name => name.StartsWith(Prefix, StringComparison.Ordinal)).Order())
            {
                string path = Path.Combine(parsed.GetRequiredValue(folder), name[Prefix.Length..]);
                bool isThere = File.Exists(path);
                if (!isThere)
                    AtomicFile.Write(path, BytesOf(name));
                screen.Result(isThere ? $"Kept  {path}" : $"Wrote {path}");
            }
        });
        return command;
    }

    private static byte[] BytesOf(string resource)
    {
        using var stream = typeof(InitCommand).Assembly.GetManifestResourceStream(resource)!;
        byte[] bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return bytes;
    }
}
