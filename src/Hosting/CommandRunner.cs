using System.CommandLine;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;
using System.Runtime.InteropServices;
using DeepTime.Engine;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using DeepTime.Hosting.Networking;
using DeepTime.Storage;

namespace DeepTime.Hosting;

/// <summary>
/// Runs a command line: turns signals into cancellation, and expected failures into a message and an exit code.
/// </summary>
public static class CommandRunner
{
    private const int MostMistakesShown = 3;

    public static async Task<int> RunAsync(
        Command root,
        string[] arguments,
        TextWriter output,
        TextWriter errors,
        CancellationToken cancellation = default
    )
    {
        var parsed = root.Parse(arguments, new() { ResponseFileTokenReplacer = null });
        if (parsed.Action is ParseErrorAction)
        {
            foreach (string mistake in Mistakes(parsed).Take(MostMistakesShown))
                errors.WriteLine(Printable(mistake));
            errors.WriteLine($"See '{string.Join(' ', CommandPath(parsed.CommandResult))} --help'.");
            return ExitCode.BadInput;
        }

        var notes = errors;
        try
        {
            if (IsServiceWithJsonLogs(parsed))
            {
                notes = TextWriter.Synchronized(new JsonNotes(errors, "Information"));
                errors = new JsonNotes(errors, "Error");
            }
            LoadPlugins(parsed);
            var configuration = new InvocationConfiguration
            {
                Output = output,
                Error = notes,
                EnableDefaultExceptionHandler = false,
                ProcessTerminationTimeout = null,
            };
            return await parsed.InvokeAsync(configuration, cancellation);
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            return ExitCode.Interrupted;
        }
        catch (Exception error) when (error is InputException or UnreachableException or StoreUnavailableException)
        {
            errors.WriteLine(Printable(error.Message));
            return error is InputException ? ExitCode.BadInput : ExitCode.Unreachable;
        }
        catch (Exception error) when (Plugin.FaultIn(error) is { } fault)
        {
            errors.WriteLine(Printable($"A plug-in threw {fault}"));
            return ExitCode.TrialsFailed;
        }
    }

    /// <summary>
    /// The first Ctrl+C or SIGTERM cancels the command, so that trials checkpoint. The second ends the process at once.
    /// </summary>
    public static async Task<int> RunAsProcessAsync(Command root, string[] arguments)
    {
        NativeHeap.KeepFreedMemory();
        using var stop = new CancellationTokenSource();
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal);
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal);
        using var output = new GuardedOutput(Console.Out);
        using var errors = new GuardedOutput(Console.Error);
        Console.SetOut(output);
        Console.SetError(errors);

        int exit = await RunAsync(root, arguments, Console.Out, Console.Error, stop.Token);
        if (output.Failure is not { } failure)
            return exit;
        Console.Error.WriteLine($"The output cannot be written: {failure}.");
        return exit == ExitCode.Done ? ExitCode.BadInput : exit;

        void OnSignal(PosixSignalContext signal)
        {
            signal.Cancel = !stop.IsCancellationRequested;
            _ = stop.CancelAsync();
        }
    }

    /// <summary>Users' text must not carry escape sequences to a terminal.</summary>
    public static string Printable(string text) =>
        string.Concat(text.Select(c => char.IsControl(c) && c != '\n' ? '\uFFFD' : c));

    /// <summary>The other commands talk to a person, whatever form their logs have.</summary>
    private static bool IsServiceWithJsonLogs(ParseResult parsed) =>
        parsed.Action is ServiceAction && HostFlags.LogFormat.Choice<LogFormat>(parsed) == LogFormat.Json;

    /// <summary>
    /// Plug-ins load before the command runs, so that a faulty one stops it before it does anything. Help needs none.
    /// </summary>
    private static void LoadPlugins(ParseResult parsed)
    {
        if (parsed.Action == parsed.CommandResult.Command.Action)
            PluginFlag.ModelsOf(parsed);
    }

    private static IEnumerable<string> Mistakes(ParseResult parsed)
    {
        // A mistyped flag is taken for the command's argument, and the parser then blames what follows it.
        var flags = parsed.CommandResult.Command.Options.Select(option => option.Name).ToList();
        var typed = parsed
            .Tokens.Where(token => token.Type == TokenType.Argument)
            .Select(token => token.Value.Split('=')[0]);
        string? unknown = typed.FirstOrDefault(text => text.StartsWith("--", StringComparison.Ordinal));
        if (unknown is not null && flags.Count > 0)
            return [$"There is no option {unknown}. {Spelling.Nearest(unknown, flags)}"];

        return parsed.Errors.Select(error =>
            MayHoldSecret(error.Message) ? "An argument was not understood." : error.Message
        );
    }

    /// <summary>
    /// An argument that was not understood may be a connection string, a signed URL or an invitation's text.
    /// </summary>
    private static bool MayHoldSecret(string message) =>
        message.AsSpan().ContainsAny(';', '"') || message.Contains("sig=", StringComparison.Ordinal);

    private static IEnumerable<string> CommandPath(SymbolResult? result) =>
        result is CommandResult command ? [.. CommandPath(command.Parent), command.Command.Name] : [];
}
