using System.CommandLine;
using System.Text.Json;
using DeepTime.Engine.Files;
using DeepTime.Hosting;
using DeepTime.Reports.Tables;
using DeepTime.Sweeps.Formatting;
using Spectre.Console;

namespace DeepTime.Coordinator.Terminal;

/// <summary>
/// Results go to standard output, progress and notes to standard error. Users' text is never read as markup or control
/// codes.
/// </summary>
internal sealed class Screen(ParseResult parsed)
{
    private static readonly JsonSerializerOptions Indented = new(JsonFormat.Options) { WriteIndented = true };

    private readonly TextWriter _output = parsed.InvocationConfiguration.Output;
    private readonly TextWriter _errors = parsed.InvocationConfiguration.Error;

    /// <summary>Standard error, if it is a terminal that can redraw.</summary>
    public IAnsiConsole? Live => field ??= Terminal(_errors, _errors == Console.Error && !Console.IsErrorRedirected);

    public static Text Plain(string text, Style? style = null) => new(CommandRunner.Printable(text), style);

    public void Note(string text) => _errors.WriteLine(CommandRunner.Printable(text));

    public void Result(string text) => _output.WriteLine(CommandRunner.Printable(text.TrimEnd('\n')));

    public void Json<T>(T value) => _output.WriteLine(JsonSerializer.Serialize(value, Indented));

    /// <summary>Left-aligned columns, two spaces apart.</summary>
    public void Columns(IEnumerable<string[]> rows) => Aligned(rows).ForEach(Result);

    /// <summary>The same on standard error.</summary>
    public void NoteColumns(IEnumerable<string[]> rows) => Aligned(rows).ForEach(Note);

    /// <summary>Markdown, unless standard output is a terminal.</summary>
    public void Table(ResultTable table)
    {
        if (table.Title is { } title)
            _output.WriteLine($"\n{title}:\n");
        if (Terminal(_output, _output == Console.Out && !Console.IsOutputRedirected) is { } console)
            TerminalTable.Write(console, table);
        else
            Result(MarkdownTable.Write(table));
    }

    public async Task DownloadAsync(string name, long bytes, Func<Action<long>, Task> download)
    {
        if (Live is { } console)
        {
            await console
                .Progress()
                .Columns(
                    new TaskDescriptionColumn(),
                    new ProgressBarColumn(),
                    new DownloadedColumn(),
                    new RemainingTimeColumn()
                )
                .StartAsync(context =>
                {
                    var task = context.AddTask(Markup.Escape($"Downloading {name}"), maxValue: bytes);
                    return download(received => task.Value = received);
                });
            return;
        }

        long quarters = 0;
        Note($"Downloading {name} ({Units.Bytes(bytes)}).");
        await download(received =>
        {
            long before = quarters;
            quarters = 4 * received / bytes;
            if (quarters != before && quarters > 0)
                Note($"{name}: {25 * quarters}%");
        });
    }

    private static IAnsiConsole? Terminal(TextWriter writer, bool isTerminal) =>
        isTerminal && Environment.GetEnvironmentVariable("TERM") != "dumb"
            ? AnsiConsole.Create(
                new()
                {
                    Out = new AnsiConsoleOutput(writer),
                    Ansi = AnsiSupport.Yes,
                    Interactive = InteractionSupport.Yes,
                }
            )
            : null;

    private static List<string> Aligned(IEnumerable<string[]> rows)
    {
        var all = rows.ToList();
        int[] widths = [.. all[0].Select((_, column) => all.Max(row => row[column].Length))];
        return all.ConvertAll(row => string.Join("  ", row.Select(Padded)).TrimEnd());

        string Padded(string cell, int column) => cell.ReplaceLineEndings(" ").PadRight(widths[column]);
    }
}
