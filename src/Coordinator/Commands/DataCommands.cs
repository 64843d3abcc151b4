using System.CommandLine;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Hosting;
using DeepTime.Sweeps.Formatting;

namespace DeepTime.Coordinator.Commands;

/// <summary><c>data list</c>, <c>data fetch</c> and <c>data example</c>.</summary>
internal static class DataCommands
{
    public static Command Create() =>
        new("data", "The benchmark catalogue, and how a file is read.")
        {
            List(),
            Fetch(),
            InspectCommand.Create(),
            Example(),
        };

    private static Command List()
    {
        var command = new Command("list", "Lists the built-in datasets.").With(DataLoader.DataFolder);
        command.SetAction(parsed =>
        {
            var screen = new Screen(parsed);
            var library = DataLoader.LibraryOf(parsed);
            screen.Columns([
                ["Name", "Rows", "Channels", "Step", "Size", "Here", "Published by"],
                .. Benchmark.All.Select(data =>
                    new[]
                    {
                        data.Name,
                        $"{data.Rows:N0}",
                        $"{data.Channels}",
                        $"{new TimeStep(data.Step)}",
                        Units.Bytes(data.Bytes),
                        library.Has(data) ? "yes" : "no",
                        data.Credit,
                    }
                ),
            ]);
            screen.Result("");
            screen.Columns(GeneratedData.All.Select(data => new[] { data.Name, data.Description }));
            screen.Note($"Benchmark files are kept in {Path.GetFullPath(library.Folder)}.");
        });
        return command;
    }

    private static Command Fetch()
    {
        var names = new Argument<string[]>("NAME")
        {
            Arity = ArgumentArity.OneOrMore,
            Description = "Benchmarks, as data list names them.",
        };
        var command = new Command("fetch", "Downloads benchmark files and checks their hashes.") { names }.With(
            DataLoader.DataFolder,
            DataLoader.Offline
        );
        command.SetAction(
            async (parsed, cancellation) =>
            {
                var screen = new Screen(parsed);
                var library = DataLoader.LibraryOf(parsed);
                var benchmarks = parsed
                    .GetRequiredValue(names)
                    .Select(name =>
                        Benchmark.Named(name)
                        ?? throw new InputException(
                            $"There is no benchmark '{name}'. "
                                + $"{Spelling.Suggest(name, Benchmark.All.Select(data => data.Name))}"
                        )
                    )
                    .ToList();
                foreach (var benchmark in benchmarks)
                {
                    await DataLoader.FetchAsync(library, benchmark, screen, cancellation);
                    if (library.Warning(benchmark) is { } warning)
                        screen.Note(warning);
                    screen.Result(library.PathOf(benchmark));
                }
            }
        );
        return command;
    }

    private static Command Example()
    {
        var command = new Command("example", "Writes a generated till's export, to try the other commands on.").With(
            ForecastCommand.Out
        );
        command.SetAction(parsed =>
        {
            string? path = ForecastCommand.Out.Text(parsed) is { } given and not "-" ? given : null;
            if (path is not null && (path.Length == 0 || Path.Exists(path)))
                throw new InputException($"--out is '{path}'; it must name a file that is not there yet.");
            CsvOutput.Write(GeneratedTill.Csv(), path, new(parsed));
        });
        return command;
    }
}
