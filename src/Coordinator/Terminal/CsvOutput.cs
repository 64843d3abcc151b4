using System.Text;
using DeepTime.Engine.Files;

namespace DeepTime.Coordinator.Terminal;

/// <summary>Sends the CSV that a command has made to where its user wants it.</summary>
internal static class CsvOutput
{
    /// <param name="path">Null for standard output.</param>
    public static void Write(string csv, string? path, Screen screen)
    {
        if (path is null)
        {
            screen.Result(csv);
            return;
        }
        AtomicFile.Write(path, Encoding.UTF8.GetBytes(csv));
        screen.Note($"Wrote {path}.");
    }
}
