using System.CommandLine;
using DeepTime.Coordinator.Api;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine;
using DeepTime.Engine.Forecasting;
using DeepTime.Hosting;
using DeepTime.Reports.Tables;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Results;

namespace DeepTime.Coordinator.Commands;

/// <summary>
/// <c>report</c>, <c>best</c>, <c>export</c> and <c>gc</c>: what is done with a sweep's stored results.
/// </summary>
internal static class ResultCommands
{
    private static readonly Flag OutFile = new("--out", "FILE", "A name that ends in .safetensors or .onnx.");
    private static readonly Flag Ensemble = new(
        "--ensemble",
        null,
        "Export the mean of the cell's seeds, in place of the seed with the lowest validation error."
    );
    private static readonly Flag DryRun = new("--dry-run", null, "Only say what would be freed.");

    public static Command Report()
    {
        var command = new Command("report", "Writes a sweep's results again from the store, also if it is unfinished.")
        {
            SweepOptions.Sweep,
        }.With([.. ResultOutputs.Flags, .. Connection.Flags]);
        command.SetAction(ReportAsync);
        return command;
    }

    public static Command Best()
    {
        var command = new Command("best", "Prints each cell's chosen settings, as a sweep file that can be submitted.")
        {
            SweepOptions.Sweep,
        };
        return command.Asking(PrintAsync);

        static async Task PrintAsync(IFrontEnd front, ParseResult parsed, Screen screen, CancellationToken cancellation)
        {
            var best = await front.BestAsync(await front.FindAsync(parsed, cancellation), cancellation);
            screen.Result(best.Text);
            foreach (string notice in best.Notices)
                screen.Note(notice);
        }
    }

    public static Command Export() =>
        new Command("export", "Writes the selected model of one table cell as a self-contained file.")
        {
            SweepOptions.Sweep,
            SweepOptions.Only,
        }
            .With(OutFile, Ensemble)
            .Asking(ExportAsync);

    public static Command Collect() =>
        new Command(
            "gc",
            "Frees the models that no sweep selected, and the checkpoints of pruned, failed and cancelled trials. "
                + "What was freed is trained again if it is needed. "
                + "Results and data stay, unless their sweeps are deleted."
        )
            .With(DryRun)
            .Asking(CollectAsync);

    private static async Task<int> ReportAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var outputs = new ResultOutputs(parsed, new(parsed));
        await using var connection = new Connection(parsed);
        var front = await connection.OpenAsync(toTrain: false, cancellation);
        var results = await front.ResultsAsync(await front.FindAsync(parsed, cancellation), cancellation);
        await outputs.WriteAsync(results, call => call(front), cancellation);
        bool isLogged = await outputs.TryLogAsync(results, call => call(front), cancellation);
        return isLogged ? ExitCode.Done : ExitCode.Unreachable;
    }

    private static async Task ExportAsync(
        IFrontEnd front,
        ParseResult parsed,
        Screen screen,
        CancellationToken cancellation
    )
    {
        string path = OutFile.Text(parsed) ?? "";
        if (Path.GetExtension(path).ToLowerInvariant() is not (".safetensors" or ".onnx"))
            throw new InputException("export needs --out FILE, with a name that ends in .safetensors or .onnx.");

        var request = new ExportRequest(parsed.GetValue(SweepOptions.Only) ?? [], Ensemble.IsOn(parsed));
        var exported = await front.ExportAsync(await front.FindAsync(parsed, cancellation), request, cancellation);
        var model = Forecaster.FromBytes(exported.Model, "The exported model", PluginFlag.ModelsOf(parsed));
        model.Save(path);
        if (exported.Notice is { } notice)
            screen.Note(notice);
        if (model.Covariates is not null && path.EndsWith(".onnx", StringComparison.OrdinalIgnoreCase))
            screen.Note(
                "Warning: the ONNX graph takes only a lookback, so it leaves out covariates, holidays and yearly peaks."
            );
        if (model.OnnxMember is { } member && path.EndsWith(".onnx", StringComparison.OrdinalIgnoreCase))
        {
            screen.Note(
                "The combination is not a matrix, so ONNX cannot hold it. Export .safetensors to keep all of it."
            );
            screen.Result($"Wrote {path}: {member}, the best on validation of the models that are a matrix.");
            return;
        }
        screen.Result(
            $"Wrote {path}: {exported.Label}. It looks back {Units.Count(model.Settings.Lookback, "row")}; "
                + $"its test MSE is {TableBuilder.Format(model.Scores.TestMse)}."
        );
        if (model.SaveForPyTorch(path) is not { } list)
            return;
        screen.Result($"Wrote {list}, which lists the weights that the model's own class loads.");
        if (model.Covariates is not null)
            screen.Note("Warning: those weights leave out the effects of covariates, holidays and yearly peaks.");
    }

    private static async Task CollectAsync(
        IFrontEnd front,
        ParseResult parsed,
        Screen screen,
        CancellationToken cancellation
    )
    {
        var freed = await front.CollectAsync(DryRun.IsOn(parsed), cancellation);
        string verb = freed.DryRun ? "Would free" : "Freed";
        string what = $"{Units.Count(freed.Models, "model")} and {Units.Count(freed.Checkpoints, "stale checkpoint")}";
        screen.Result($"{verb} {Units.Bytes(freed.Bytes)}: {what}. {Units.Count(freed.ModelsKept, "model")} kept.");
        if (freed.Results + freed.Datasets > 0)
            screen.Result(
                $"Of deleted sweeps: {Units.Count(freed.Results, "result")} "
                    + $"and {Units.Count(freed.Datasets, "dataset")}."
            );
        if (freed.IsPutOff)
            screen.Note("The results and data of deleted sweeps stay until no sweep is running or interrupted.");
    }
}
