using System.CommandLine;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine.Forecasting;
using DeepTime.Hosting;
using DeepTime.Reports.Forecasts;
using DeepTime.Sweeps.Formatting;

namespace DeepTime.Coordinator.Commands;

/// <summary><c>impute</c>: from a data file to the same rows without gaps.</summary>
internal static class ImputeCommand
{
    public static Command Create()
    {
        var command = new Command(
            "impute",
            "Fills a file's gaps by fitting DeepTime's time-index basis to the points around each. Needs no store."
        )
            .WithDataFile()
            .With(ForecastCommand.Model, ForecastCommand.Out);
        command.SetAction(
            (parsed, cancellation) =>
            {
                var screen = new Screen(parsed);
                var output = ForecastCommand.OutputOf(parsed);
                var model = ForecastCommand.ModelOf(parsed);
                var options = ReadFlags.OptionsOf(parsed) with { KeepsOddTimes = true };
                var input = ReadFlags.FileOf(parsed);
                var file = input.Read(options, model is { IsPanel: false } ? model.Columns : null);
                foreach (string note in file.Notes)
                    screen.Note(note);

                var series = file.Series with { Covariates = null };
                var filled = input.About(() =>
                    model is null ? Imputer.Fill(series, cancellation) : model.Impute(series)
                );
                CsvOutput.Write(
                    SeriesCsv.Of(filled, series.Select(filled.Names), file.Series.Covariates),
                    output,
                    screen
                );
                screen.Note(
                    $"Filled {Units.Count(series.Channels.Sum(channel => (long)channel.Count(double.NaN)), "value")}. "
                        + "The rest are unchanged."
                );
                return Task.CompletedTask;
            }
        );
        return command;
    }
}
