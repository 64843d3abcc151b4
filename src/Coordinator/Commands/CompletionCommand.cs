using System.CommandLine;
using DeepTime.Coordinator.Completion;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine;

namespace DeepTime.Coordinator.Commands;

/// <summary><c>completion</c>, which prints a shell's completion script.</summary>
internal static class CompletionCommand
{
    public static Command Create()
    {
        var shells = CompletionScripts.Shells.Keys;
        var shell = new Argument<string>("SHELL") { HelpName = string.Join('|', shells), Description = "The shell." };
        var command = new Command("completion", "Prints a script with which a shell completes commands and options.")
        {
            shell,
        };
        command.SetAction(parsed =>
        {
            string name = parsed.GetRequiredValue(shell);
            if (!shells.Contains(name))
                throw new InputException(
                    $"There is no script for '{Spelling.Shorten(name)}'. {Spelling.Suggest(name, shells)}"
                );
            new Screen(parsed).Result(CompletionScripts.For(name, parsed.RootCommandResult.Command));
        });
        return command;
    }
}
