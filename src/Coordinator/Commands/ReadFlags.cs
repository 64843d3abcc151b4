using System.CommandLine;
using System.Text.RegularExpressions;
using DeepTime.Engine.Reading;
using DeepTime.Engine.Settings;
using DeepTime.Forecasting.Steps;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Coordinator.Commands;

/// <summary>
/// The data file of a command, with a flag for each key that a sweep file's <c>datasets</c> entry has for reading.
/// </summary>
internal static partial class ReadFlags
{
    public static readonly Argument<string> Data = new("DATA")
    {
        Description = "A CSV, TSV, gzipped, Parquet, Excel or .tsf file.",
    };

    private static readonly Dictionary<string, Option<string[]>> Options = SweepKeys.Reading.ToDictionary(
        key => key.Name,
        key => new Option<string[]>($"--{key.Name}")
        {
            Description = key.Description.Replace("`", ""),
            HelpName = HelpNameOf(key),
        }
    );

    public static Command WithDataFile(this Command command)
    {
        command.Add(Data);
        foreach (var option in Options.Values)
            command.Add(option);
        return command;
    }

    public static DataFile FileOf(ParseResult parsed) => new(parsed.GetRequiredValue(Data));

    /// <summary>Null if the command has none of these flags.</summary>
    public static string? FirstGiven(ParseResult parsed) =>
        Options.Values.FirstOrDefault(option => parsed.GetValue(option) is { Length: > 0 })?.Name;

    /// <summary>The reader splits a list of ids itself, since one column's name may hold a comma.</summary>
    public static ReadOptions OptionsOf(ParseResult parsed) =>
        OwnData.ReadOptionsFrom(name =>
            parsed.GetValue(Options[name]) switch
            {
                null or [] => null,
                [var list] when name is "columns" or "missing" or "covariates" => Items(list),
                [var list] when name is "id" && list.Contains('"') => Items(list),
                var values => values,
            }
        );

    private static string HelpNameOf(Setting key)
    {
        if (key.Rule.Words.Count > 0)
            return string.Join('|', key.Rule.Words).Replace('_', '-');
        if (key.Rule.TakesList)
            return "A,B";
        return key.Name switch
        {
            "time" => "COLUMN",
            "every" => "STEP",
            "holidays" => "US|FILE",
            _ => "NAME",
        };
    }

    /// <summary>A list with commas between its items. An item that holds a comma goes in double quotes.</summary>
    private static string[] Items(string list) => [.. Item().Matches(list).Select(item => item.Value.Trim().Trim('"'))];

    [GeneratedRegex("(\"[^\"]*\"|[^,])+")]
    private static partial Regex Item();
}
