using System.CommandLine;
using System.Text;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.Forecasting;
using DeepTime.Coordinator.Reports;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine;
using DeepTime.Engine.Files;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Reading;
using DeepTime.Hosting;
using DeepTime.Silo.Devices;

namespace DeepTime.Coordinator.Commands;

/// <summary><c>forecast</c>: from a data file to the rows after its end.</summary>
internal static class ForecastCommand
{
    public static readonly Flag Model = new(
        "--model",
        "FILE",
        "An exported .safetensors model to use, in place of training one."
    );
    public static readonly Flag Out = new("--out", "FILE", "Where to write the CSV (default: standard output).");

    private static readonly Flag Horizon = new(
        "--horizon",
        "H",
        "Rows to forecast. With --model, at most the model's, which is the default."
    );
    private static readonly Flag Interval = new(
        "--interval",
        "0.9",
        "Add the ends of an interval that covered this share of the backtests' errors."
    );
    private static readonly Flag Long = new(
        "--long",
        null,
        "Write a row for each series and step, from each series' own end."
    );
    private static readonly Flag AllowNegative = new(
        "--allow-negative",
        null,
        "Let a series that was never below 0 be forecast below 0."
    );
    private static readonly Flag Effort = new(
        "--effort",
        "quick|normal|thorough",
        "How many models to try (default: normal)."
    );
    private static readonly Flag Plot = new(
        "--plot",
        "FILE",
        "Draw the history, the forecast and the interval as .png or .svg."
    );
    private static readonly Flag Report = new(
        "--report",
        "FILE.html",
        "Write a page with the forecasts, each model's backtest errors and the warnings."
    );

    public static Command Create()
    {
        var command = new Command(
            "forecast",
            "Forecasts past the end of a file, with a combination of models that suit it or with an exported model."
        )
            .WithDataFile()
            .With([
                Horizon,
                Model,
                Out,
                Interval,
                Long,
                AllowNegative,
                Effort,
                Plot,
                Report,
                .. Connection.Flags,
                .. WorkerFlags.All,
            ]);
        command.SetAction(RunAsync);
        return command;
    }

    /// <summary>Checked first, so that nothing is trained for an output that would destroy the input.</summary>
    public static string? OutputOf(ParseResult parsed)
    {
        if (Out.Text(parsed) is not { } path || path == "-")
            return null;
        if (path.Length == 0 || Path.EndsInDirectorySeparator(path) || Directory.Exists(path))
            throw new InputException($"--out is '{path}'; it must name a file.");
        if (Path.GetExtension(path).ToLowerInvariant() is ".xlsx" or ".xls" or ".parquet" or ".gz" or ".png" or ".svg")
            throw new InputException($"--out is {path}, but what is written is a CSV. Give a name that ends in .csv.");
        string?[] inputs =
        [
            parsed.GetRequiredValue(ReadFlags.Data),
            Model.Text(parsed),
            ReadFlags.OptionsOf(parsed).Holidays,
        ];
        return inputs.Any(input => input is { Length: > 0 } && Path.GetFullPath(input) == Path.GetFullPath(path))
            ? throw new InputException($"--out is {path}, which is an input. Give another name.")
            : path;
    }

    public static Forecaster? ModelOf(ParseResult parsed) =>
        Model.Text(parsed) switch
        {
            null => null,
            var path when path.EndsWith(".onnx", StringComparison.OrdinalIgnoreCase) => throw new InputException(
                $"{path}: --model takes a .safetensors export. An ONNX file is for ONNX Runtime."
            ),
            var path => Forecaster.Load(path),
        };

    /// <summary>Puts the data file's name before the message of an error about its content.</summary>
    public static T About<T>(ParseResult parsed, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (InputException error) when (error.InnerException is not DllNotFoundException)
        {
            throw new InputException($"{parsed.GetRequiredValue(ReadFlags.Data)}: {error.Message}", error);
        }
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var screen = new Screen(parsed);
        string path = parsed.GetRequiredValue(ReadFlags.Data);
        string? output = OutputOf(parsed);
        string? plot = FileOf(parsed, Plot, ".png", ".svg");
        string? report = FileOf(parsed, Report, ".html", ".htm");
        var effort = Effort.Choice<Forecasting.Effort>(parsed) ?? Forecasting.Effort.Normal;
        var model = ModelOf(parsed);
        var options = OptionsOf(parsed, model);

        var job = new ForecastJob(screen, options, wantsLong: Long.IsOn(parsed));
        var reading = ReadingOf(parsed, model, job);
        ForecastOutcome outcome;
        if (model is { IsPanel: false })
        {
            var table = ReadFlags.Read(parsed, reading, model.Columns);
            job.Note(table.Notes);
            outcome = About(parsed, () => job.OfTable(model, table.Series));
        }
        else
        {
            var file = ReadFlags.ReadPanel(parsed, reading);
            job.Note(file.Notes);
            var panel = About(parsed, () => job.Prepare(file.Panel, model));
            if (model is null && job.RecipeFor(panel, effort) is { } recipe)
            {
                panel = About(parsed, () => job.AddEvents(panel, recipe));
                await using var connection = new Connection(parsed) { DefersLibtorch = recipe.IsAllLocal };
                model = await job.TrainAsync(new(connection, screen), panel, recipe, path, cancellation);
                if (model is null)
                    return ExitCode.TrialsFailed;
            }
            outcome = About(parsed, () => job.OfPanel(model, panel));
        }

        SeriesCsv.Write(ForecastCsv.Of(outcome), output, screen);
        if (plot is not null)
        {
            var figure = ForecastFigure.Of(outcome);
            AtomicFile.Write(
                plot,
                plot.EndsWith(".png", StringComparison.OrdinalIgnoreCase) ? figure.Png() : figure.Svg()
            );
            if (ForecastFigure.Selection(outcome) is { } selection)
                screen.Note($"{plot} shows {selection}.");
        }
        if (report is not null)
            AtomicFile.Write(
                report,
                Encoding.UTF8.GetBytes(ForecastReport.Draw(Path.GetFileName(path), job, outcome).ToString())
            );
        return ExitCode.Done;
    }

    /// <summary>A model knows its covariates' columns, and has its holidays' dates.</summary>
    private static ReadOptions ReadingOf(ParseResult parsed, Forecaster? model, ForecastJob job)
    {
        var given = ReadFlags.OptionsOf(parsed);
        if (model is { Covariates: null } && (given.Covariates.Count > 0 || given.Holidays is not null))
            job.Note(
                "Warning: the model was trained without covariates or holidays, so they do not change its forecast."
            );

        // A table's model forecasts from the values as they are, unless it is told otherwise.
        return given with
        {
            Glitches = given.Glitches ?? (model is { IsPanel: false } ? Glitches.Keep : Glitches.Replace),
            Covariates = given.Covariates.Count > 0 ? given.Covariates : [.. model?.Covariates?.Columns() ?? []],
        };
    }

    private static ForecastOptions OptionsOf(ParseResult parsed, Forecaster? model)
    {
        int steps = Horizon.Whole(parsed, 1, 1_000_000)
            ?? model?.Settings.Horizon
            ?? throw new InputException("forecast needs --horizon H, the number of rows to forecast, or --model FILE.");
        if (steps > model?.Settings.Horizon)
            throw new InputException($"--horizon is {steps}, and the model forecasts {model.Settings.Horizon} steps.");
        return new()
        {
            Steps = steps,
            Interval = Interval.Number(parsed, 0.1, 0.999),
            AllowNegative = AllowNegative.IsOn(parsed),
        };
    }

    private static string? FileOf(ParseResult parsed, Flag flag, params string[] extensions)
    {
        string? path = flag.Text(parsed);
        if (path is not null && !extensions.Contains(Path.GetExtension(path).ToLowerInvariant()))
            throw new InputException(
                $"{flag.Option.Name} is {path}; its name must end in {string.Join(" or ", extensions)}."
            );
        return path;
    }
}
