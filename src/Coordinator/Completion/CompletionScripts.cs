using System.CommandLine;

namespace DeepTime.Coordinator.Completion;

/// <summary>
/// Scripts that complete the commands, the options and their values. They start no process, so they answer at once.
/// </summary>
internal static class CompletionScripts
{
    /// <summary>By the shell's name.</summary>
    public static IReadOnlyDictionary<string, Func<List<CommandWords>, string>> Shells { get; } =
        new OrderedDictionary<string, Func<List<CommandWords>, string>>
        {
            ["bash"] = Bash,
            ["zsh"] = Zsh,
            ["fish"] = Fish,
            ["pwsh"] = PowerShell,
        };

    public static string For(string shell, Command program) => Shells[shell]([.. CommandWords.Of(program)]);

    private static string Bash(List<CommandWords> commands) =>
        $$"""
        _coordinator() {
          local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} at= word words= files=
          [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}
          [[ $current == = ]] && current=
          for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
            case "$at $word" in {{Patterns(commands)}}) at="$at $word" ;; esac
          done
          [[ $current == -* ]] && word=- || word=
          case "$at/$previous/$word" in
        {{Cases(commands, words => $"words='{string.Join(' ', words)}'", "files=1")}}
          esac
          COMPREPLY=($(compgen -W "$words" -- "$current"))
          [[ -z $files ]] || compopt -o default 2>/dev/null || true
        }
        complete -F _coordinator coordinator
        """;

    private static string Zsh(List<CommandWords> commands) =>
        $$"""
        #compdef coordinator
        _coordinator() {
          local previous=$words[CURRENT-1] at= word
          for word in "${(@)words[2,CURRENT-1]}"; do
            case "$at $word" in {{Patterns(commands)}}) at="$at $word" ;; esac
          done
          [[ $PREFIX == --*=* ]] && previous=${PREFIX%%=*} && compset -P 1 '*='
          [[ $PREFIX == -* ]] && word=- || word=
          case "$at/$previous/$word" in
        {{Cases(commands, words => $"compadd -- {string.Join(' ', words)}", "_files")}}
          esac
        }
        if [[ $funcstack[1] == _coordinator ]]; then _coordinator "$@"; else compdef _coordinator coordinator; fi
        """;

    private static string Patterns(List<CommandWords> commands) =>
        string.Join('|', commands.Skip(1).Select(command => $"'{command.Path}'"));

    /// <summary>For bash and zsh: cases of the command, the word before, and a minus if an option is begun.</summary>
    private static string Cases(List<CommandWords> commands, Func<IEnumerable<string>, string> offer, string files)
    {
        List<string> cases = [];
        foreach (var command in commands)
        {
            foreach (var alike in command.Options.Where(option => option.TakesValue).GroupBy(ActionFor))
                Add(string.Join('|', alike.Select(option => $"'{command.Path}/{option.Name}/'*")), alike.Key);
            Add($"'{command.Path}/'*/-", offer(command.Options.Select(option => option.Name)));
            string[] words = [.. command.Words.Select(word => word.Name)];
            Add($"'{command.Path}/'*", words.Length > 0 ? offer(words) : files);
        }
        return string.Join('\n', cases);

        void Add(string pattern, string action) => cases.Add($"    {pattern}) {action} ;;");

        string ActionFor(OptionWords option) =>
            option switch
            {
                { Choices: [_, ..] } => offer(option.Choices),
                { TakesPath: true } => files,
                _ => ":",
            };
    }

    private static string Fish(List<CommandWords> commands)
    {
        List<string> lines =
        [
            $$"""
            function __coordinator_at
                set -l at ''
                for word in (commandline -opc)[2..]
                    contains -- "$at $word" {{Patterns(commands).Replace('|', ' ')}}; and set at "$at $word"
                end
                test "$at" = "$argv[1]"
            end
            """,
        ];
        foreach (var command in commands)
        {
            string start = $"complete -c coordinator -n \"__coordinator_at '{command.Path}'\"";
            lines.AddRange(command.Words.Select(word => $"{start} -f -a {word.Name} -d {Quoted(word.Description)}"));
            foreach (var option in command.Options)
                lines.Add($"{start} -l {option.Name[2..]}{ValueOf(option)} -d {Quoted(option.Description)}");
        }
        return string.Join('\n', lines);

        static string Quoted(string text) => $"'{text.Replace(@"\", @"\\").Replace("'", @"\'")}'";

        static string ValueOf(OptionWords option) =>
            option switch
            {
                { TakesValue: false } => "",
                { TakesPath: true } => " -r -F",
                _ => $" -x -a '{string.Join(' ', option.Choices)}'",
            };
    }

    private static string PowerShell(List<CommandWords> commands)
    {
        List<string> entries = [];
        foreach (var command in commands)
        {
            Add(command.Path, command.Words.Select(word => word.Name));
            Add($"{command.Path}/-", command.Options.Select(option => option.Name));
            foreach (var option in command.Options.Where(option => option.Choices.Length > 0))
                Add($"{command.Path}/{option.Name}", option.Choices);
        }
        return $$"""
            Register-ArgumentCompleter -Native -CommandName coordinator -ScriptBlock {
                param($current, $command, $cursor)
                $words = @{
            {{string.Join('\n', entries)}}
                }
                $at = ''
                $previous = ''
                foreach ($element in $command.CommandElements | Select-Object -Skip 1) {
                    if ($element.Extent.EndOffset -ge $cursor) { break }
                    $previous = $element.Extent.Text
                    if ($words.ContainsKey("$at $previous")) { $at = "$at $previous" }
                }
                $key = if ($current -like '-*') { "$at/-" } else { "$at/$previous" }
                if (-not $words.ContainsKey($key)) { $key = $at }
                $words[$key] | Where-Object { $_.StartsWith($current) }
            }
            """;

        void Add(string key, IEnumerable<string> words) =>
            entries.Add($"        '{key}' = @({string.Join(", ", words.Select(word => $"'{word}'"))})");
    }
}
