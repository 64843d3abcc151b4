using System.CommandLine;
using System.Text;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine;
using DeepTime.Engine.Files;
using DeepTime.Engine.Forecasting;
using DeepTime.Forecasting;
using DeepTime.Forecasting.Steps;
using DeepTime.Hosting;
using DeepTime.Reports.Forecasts;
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
    private static readonly Flag EffortFlag = new(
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
                EffortFlag,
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
            var path => Forecaster.Load(path, PluginFlag.ModelsOf(parsed)),
        };

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var screen = new Screen(parsed);
        string? output = OutputOf(parsed);
        string? plot = FileOf(parsed, Plot, ".png", ".svg");
        string? report = FileOf(parsed, Report, ".html", ".htm");
        var runner = new ClusterSweepRunner(parsed, screen);
        var job = new ForecastJob(OptionsOf(parsed), runner, new ForecastNotes(screen.Note))
        {
            Trained = trained => Describe(trained, runner.SweepId!, screen),
        };

        ForecastResult result;
        try
        {
            result = await job.RunAsync(ReadFlags.FileOf(parsed), cancellation);
        }
        catch (SweepCancelledException cancelled)
        {
            screen.Note(cancelled.Message);
            return ExitCode.TrialsFailed;
        }

        CsvOutput.Write(result.ToCsv(), output, screen);
        if (plot is not null)
            WritePlot(result, plot, screen);
        if (report is not null)
        {
            var page = ForecastReport.Draw(Path.GetFileName(parsed.GetRequiredValue(ReadFlags.Data)), result);
            AtomicFile.Write(report, Encoding.UTF8.GetBytes(page.ToString()));
        }
        return ExitCode.Done;
    }

    private static AutoForecastOptions OptionsOf(ParseResult parsed)
    {
        var effort = EffortFlag.Choice<Effort>(parsed) ?? Effort.Normal;
        var model = ModelOf(parsed);
        int steps = Horizon.Whole(parsed, 1, AutoForecastOptions.LongestHorizon)
            ?? model?.Settings.Horizon
            ?? throw new InputException("forecast needs --horizon H, the number of rows to forecast, or --model FILE.");
        if (steps > model?.Settings.Horizon)
            throw new InputException($"--horizon is {steps}, and the model forecasts {model.Settings.Horizon} steps.");
        return new()
        {
            Horizon = steps,
            Interval = Interval.Number(
                parsed,
                AutoForecastOptions.NarrowestInterval,
                AutoForecastOptions.WidestInterval
            ),
            Effort = effort,
            AllowNegative = AllowNegative.IsOn(parsed),
            FromEachEnd = Long.IsOn(parsed),
            Model = model,
            Reading = ReadFlags.OptionsOf(parsed),
        };
    }

    private static void Describe(TrainedCombination trained, string sweep, Screen screen)
    {
        if (trained.Backtests is not null)
        {
            var backtests = new BacktestSummary(trained.Backtests);
            screen.Note(backtests.Method);
            screen.NoteColumns([backtests.Headers, .. backtests.Cells()]);
            screen.Note(backtests.Verdict);
        }
        if (trained.Effects is not null)
        {
            var effects = new EffectSummary(trained.Effects, trained.History.Series.Count);
            screen.NoteColumns([effects.Headers, .. effects.Cells()]);
        }
        screen.Note($"The forecast is {trained.Label}, fitted again on all rows.");
        screen.Note($"To keep it: coordinator export {sweep} --out model.safetensors");
    }

    private static void WritePlot(ForecastResult result, string path, Screen screen)
    {
        var figure = ForecastFigure.Of(result);
        bool isPng = path.EndsWith(".png", StringComparison.OrdinalIgnoreCase);
        AtomicFile.Write(path, isPng ? figure.Png() : figure.Svg());
        if (ForecastFigure.Selection(result) is { } selection)
            screen.Note($"{path} shows {selection}.");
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
