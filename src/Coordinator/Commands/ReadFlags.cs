using System.CommandLine;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine.Reading;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Coordinator.Commands;

/// <summary>The data file of a command, with a flag for each key that a sweep file's <c>datasets</c> entry has for reading.</summary>
internal static class ReadFlags
{
    public static readonly Argument<string> Data = new("DATA") { Description = "A CSV, TSV, gzipped, Parquet or Excel file." };

    private static readonly Dictionary<string, Option<string[]>> Options = SweepKeys.Reading.ToDictionary(
        key => key.Name,
        key => new Option<string[]>($"--{key.Name}")
        {
            Description = key.Description.Replace("`", ""),
            HelpName =
                key.Rule.Words.Count > 0 ? string.Join('|', key.Rule.Words).Replace('_', '-')
                : key.Rule.TakesList ? "A,B"
                : key.Name is "time" or "id" ? "COLUMN"
                : "NAME",
        }
    );

    public static Command WithDataFile(this Command command)
    {
        command.Add(Data);
        foreach (var option in Options.Values)
            command.Add(option);
        return command;
    }

    /// <param name="columns">Those to read unless <c>--columns</c> says otherwise.</param>
    public static SeriesFile Read(ParseResult parsed, Screen? notesTo, IReadOnlyList<string>? columns = null)
    {
        var options = OwnData.ReadOptionsFrom(name =>
            parsed.GetValue(Options[name]) switch
            {
                null or [] => null,
                [var list] when name is "columns" or "missing" => list.Split(',', StringSplitOptions.TrimEntries), // a name with a comma: repeat the flag
                var values => values,
            }
        );
        var file = SeriesReader.Read(parsed.GetRequiredValue(Data), options with { Columns = options.Columns ?? columns });
        foreach (string note in file.Notes)
            notesTo?.Note(note);
        return file;
    }
}
