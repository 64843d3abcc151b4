using DeepTime.Coordinator.Api;
using DeepTime.Engine;
using DeepTime.Engine.Files;
using DeepTime.Reports.Files;
using nietras.SeparatedValues;

namespace DeepTime.Coordinator.Client;

/// <summary>
/// The folder that a sweep's results go to. A part of a sweep goes where the whole did, since scripts look there, so
/// the fuller results are first moved out of its way.
/// </summary>
internal sealed class ResultFolder(string folder)
{
    private const string Trials = "trials.csv";

    /// <summary>The files that only some runs write.</summary>
    private static readonly string[] Occasional = [ResultFiles.Significance, .. ResultFiles.Streamed];

    /// <summary>Returns what to tell the user.</summary>
    /// <param name="following">The names of further files that this run is about to write.</param>
    public List<string> Write(ResultBundle results, IEnumerable<string> following)
    {
        List<string> notes = [];
        var files = results.Files.ToDictionary(file => Path.GetFileName(file.Key), file => file.Value);
        if (results.IsPart && HasMoreThan(files[Trials]))
        {
            string aside = SetAside(files.Keys.Union(Optional()));
            notes.Add($"{folder} had results that this part of the sweep lacks. They have been moved to {aside}.");
        }

        foreach (var (name, bytes) in files)
            AtomicFile.Write(Path.Combine(folder, name), bytes);
        notes.Add($"Wrote {folder}: {string.Join(", ", files.Keys)}");
        if (Optional().Except(files.Keys).Except(following).ToList() is { Count: > 0 } others)
            notes.Add($"Warning: {folder} also has {string.Join(", ", others)}, which this run did not write.");
        return notes;
    }

    private static HashSet<string> SucceededIn(byte[] trials)
    {
        using var reader = Sep.New(',').Reader(options => options with { HasHeader = false }).From(trials);
        var rows = reader.Enumerate(row => row[..].ToStringsArray()).ToList();

        // An axis may be called state too, and comes before the column.
        int state = Array.LastIndexOf(rows.FirstOrDefault([]), "state");
        if (state < 0)
            throw new InvalidDataException();
        return [.. rows.Where(row => row[state] == "succeeded").Select(row => row[0])];
    }

    /// <summary>A list of trials that has been edited, and can no longer be read, may hold anything.</summary>
    private bool HasMoreThan(byte[] trials)
    {
        string path = Path.Combine(folder, Trials);
        try
        {
            return File.Exists(path) && !SucceededIn(File.ReadAllBytes(path)).IsSubsetOf(SucceededIn(trials));
        }
        catch (Exception error) when (error is InvalidDataException or IOException or UnauthorizedAccessException)
        {
            return true;
        }
    }

    /// <summary>The files there that are occasional, or come in pairs as further tables and plots do.</summary>
    private IEnumerable<string> Optional()
    {
        var names = Directory.GetFiles(folder).Select(path => Path.GetFileName(path)).ToHashSet();
        return names.Where(name => Occasional.Contains(name) || HasItsPair(name)).Order(StringComparer.Ordinal);

        bool HasItsPair(string name)
        {
            bool isTable = name.StartsWith("table_", StringComparison.Ordinal);
            string[] extensions = isTable ? [".md", ".tex"] : [".svg", ".png"];
            return extensions.Contains(Path.GetExtension(name))
                && extensions.All(extension => names.Contains(Path.ChangeExtension(name, extension)));
        }
    }

    /// <summary>Returns where they went: beside the folder if it is under <c>results</c>, and else within it.</summary>
    private string SetAside(IEnumerable<string> names)
    {
        string own = Path.TrimEndingDirectorySeparator(folder);
        bool isUnderResults = Path.GetFileName(Path.GetDirectoryName(own)) == "results";
        string stem = isUnderResults ? $"{own}.earlier-" : Path.Combine(own, "earlier-");
        string aside = Enumerable.Range(1, int.MaxValue).Select(number => stem + number).First(IsFree);
        try
        {
            Directory.CreateDirectory(aside);

            // The list of trials goes last, so that a move that is cut short is taken up again.
            foreach (string name in names.OrderBy(name => name == Trials).Where(IsThere))
                File.Move(Path.Combine(folder, name), Path.Combine(aside, name));
            return aside;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                $"{folder} has fuller results, which cannot be moved to {aside}. {error.Message} Give another --out."
            );
        }

        static bool IsFree(string path) => !Path.Exists(path);

        bool IsThere(string name) => File.Exists(Path.Combine(folder, name));
    }
}
