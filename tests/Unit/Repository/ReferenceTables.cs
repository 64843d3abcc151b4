using System.CommandLine;
using System.Text.RegularExpressions;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Silo;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Tests.Repository;

/// <summary>The manual's tables that are generated from what the code declares, in Markdown.</summary>
internal static class ReferenceTables
{
    /// <summary>An option of more commands than this is said to belong to most.</summary>
    private const int MostCommandsListed = 11;

    private static readonly string[] CommonSettings = ["horizon", "eval_stride", "origins", "holdout", "refit"];

    public static string Keys(IEnumerable<Setting> keys)
    {
        var rows = keys.Select(key =>
        {
            string values = key.Rule.Expected
                .Replace("a list, each item a name", "names")
                .Replace("a list, each item", "a list, each");
            return Row($"`{key.Name}`", values, key.Default is null ? "" : $"`{key.Default}`", key.Description);
        });
        return Table(["Key", "Values", "Default", "Meaning"], rows);
    }

    /// <summary>The settings that each model takes, and its defaults that differ from the table of settings.</summary>
    public static string Models()
    {
        var general = SettingCatalog
            .Of(ModelCatalog.BuiltIn)
            .ToDictionary(setting => setting.Name, setting => setting.Default);
        var rows = ModelCatalog.BuiltIn.Select(kind =>
        {
            var taken = kind.Settings
                .Select(setting => setting.Name)
                .Except(CommonSettings)
                .Select(name => $"`{name}`");
            var own = kind.Settings
                .Where(setting => setting.Default != general[setting.Name])
                .Select(setting => $"`{setting.Name}: {setting.Default}`");
            if (kind.Mu != 1)
                own = own.Prepend($"`mu: {kind.Mu}`");
            return Row($"`{kind.Name}`", string.Join(", ", taken), string.Join(", ", own));
        });
        return Table(["Model", "Takes", "Its own defaults"], rows);
    }

    public static string Commands()
    {
        var rows = AllCommands().Select(each =>
        {
            string program = each.Name == "silo" ? "" : "coordinator ";
            var words = each.Command.Arguments.Select(Usage).Prepend(each.Name);
            return Row($"`{program}{string.Join(' ', words)}`", each.Command.Description);
        });
        return Table(["Command", "Does"], rows);
    }

    public static string Options()
    {
        var commandsByOption =
            from each in AllCommands()
            from option in each.Command.Options
            where option.Name is not ("--help" or "--version")
            where !SweepKeys.Reading.Any(key => $"--{key.Name}" == option.Name)
            group each.Name by option;
        var rows = commandsByOption.Select(commands => OptionRow(commands.Key, [.. commands]));
        return Table(["Option", "Variable", "Of", "Meaning"], rows);
    }

    private static string OptionRow(Option option, string[] commands)
    {
        string usage = $"{option.Name} {option.HelpName}".Trim();
        var variable = Regex.Match(option.Description, @"(?<=\[)DEEPTIME_\w+(?=\])");
        string owners = commands.Length > MostCommandsListed ? "most" : string.Join(", ", commands);
        string meaning = Regex.Replace(option.Description, @" \[DEEPTIME_\w+\]", "");
        return Row($"`{usage}`", variable.Success ? $"`{variable}`" : "", owners, meaning);
    }

    private static IEnumerable<(string Name, Command Command)> AllCommands()
    {
        foreach (var command in DeepTime.Coordinator.Program.Create().Subcommands)
        {
            if (command.Subcommands.Count == 0)
                yield return (command.Name, command);
            foreach (var inner in command.Subcommands)
                yield return ($"{command.Name} {inner.Name}", inner);
        }
        yield return ("silo", SiloCommand.Create());
    }

    private static string Usage(Argument argument) =>
        argument.Arity.MinimumNumberOfValues == 0
            ? $"[{argument.Name}]"
            : argument.Name + (argument.Arity.MaximumNumberOfValues > 1 ? "..." : "");

    private static string Row(params string[] cells) =>
        $"| {string.Join(" | ", cells.Select(cell => cell.Replace("|", "\\|").Replace("/<name>", "/NAME")))} |\n";

    private static string Table(string[] header, IEnumerable<string> rows) =>
        Row(header) + Row([.. header.Select(_ => "---")]) + string.Concat(rows);
}
