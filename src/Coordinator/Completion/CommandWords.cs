using System.CommandLine;

namespace DeepTime.Coordinator.Completion;

/// <summary>An option, as a shell completes it.</summary>
/// <param name="Choices">Its values, if it has only a few.</param>
internal sealed record OptionWords(string Name, string Description, bool TakesValue, string[] Choices, bool TakesPath);

/// <summary>What may be typed after a command.</summary>
/// <param name="Path">The command's words, each after a space; empty for the program itself.</param>
/// <param name="Words">Its commands or its argument's values, with what each does.</param>
internal sealed record CommandWords(
    string Path,
    IReadOnlyList<(string Name, string Description)> Words,
    IReadOnlyList<OptionWords> Options
)
{
    /// <summary>The command and all below it.</summary>
    public static IEnumerable<CommandWords> Of(Command command, string path = "")
    {
        var values = command.Arguments.SelectMany(argument => ChoicesOf(argument.HelpName));
        List<(string, string)> words =
        [
            .. command.Subcommands.Select(each => (each.Name, FirstSentence(each.Description))),
            .. values.Select(value => (value, "")),
        ];
        var options = command.Options.Where(option => !option.Hidden).Select(OptionOf).ToList();
        options.Add(new("--help", "Show the options", TakesValue: false, [], TakesPath: false));
        yield return new(path, words, [.. options.DistinctBy(option => option.Name)]);
        foreach (var below in command.Subcommands.SelectMany(each => Of(each, $"{path} {each.Name}")))
            yield return below;
    }

    private static OptionWords OptionOf(Option option)
    {
        bool takesValue = option.Arity.MinimumNumberOfValues > 0;
        bool takesPath = option.HelpName?.Split('.')[0] is "FILE" or "DIR" or "PATH" or "STORE";
        return new(option.Name, FirstSentence(option.Description), takesValue, ChoicesOf(option.HelpName), takesPath);
    }

    /// <summary>Help shows a few values as <c>auto|cpu|cuda</c>.</summary>
    private static string[] ChoicesOf(string? shown) => shown?.Contains('|') == true ? shown.Split('|') : [];

    private static string FirstSentence(string? text) => (text ?? "").Split(". ")[0].Split(" [")[0].TrimEnd('.');
}
