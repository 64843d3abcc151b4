using System.CommandLine;
using DeepTime.Coordinator.Api;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.Mlflow;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine;
using DeepTime.Engine.Files;
using DeepTime.Hosting;
using DeepTime.Hosting.Networking;
using DeepTime.Reports.Files;
using DeepTime.Reports.Tables;
using DeepTime.Sweeps.Formatting;

namespace DeepTime.Coordinator.Commands;

/// <summary>Makes a call to a front end, and perhaps makes it again after an outage.</summary>
internal delegate Task FrontEndCall(Func<IFrontEnd, Task> call);

/// <summary>Where <c>submit</c> and <c>report</c> put a sweep's results: a folder, the terminal and MLflow.</summary>
internal sealed class ResultOutputs(ParseResult parsed, Screen screen)
{
    private static readonly Flag Forecasts = new(
        "--forecasts",
        null,
        "Also write forecasts.parquet: every test forecast of the selected models."
    );
    private static readonly Flag Curves = new("--curves", null, "Also write curves.csv: every epoch of every trial.");
    private static readonly Flag Mlflow = new(
        "--mlflow",
        "URL",
        "Log the sweep to this MLflow server, with a run for each trial."
    );

    /// <summary>It is checked at once, so that a mistake is not found out hours later.</summary>
    private readonly Uri? _mlflow = Mlflow.Text(parsed) is { } url ? MlflowClient.AddressOf(url) : null;

    public static Flag[] Flags => [SweepOptions.OutFolder, Forecasts, Curves, Mlflow];

    /// <summary>The first flag that asks for more than the usual results; null if none does.</summary>
    public string? FirstExtra => new[] { Forecasts, Curves, Mlflow }.FirstOrDefault(IsGiven)?.Option.Name;

    /// <summary>Checked before any training too.</summary>
    public string FolderFor(string name)
    {
        string folder = SweepOptions.OutFolder.Text(parsed) ?? Path.Combine("results", Path.GetFileName(name));
        if (folder.Length == 0)
            throw new InputException("--out is empty; it must name a folder.");
        for (string? part = Path.GetFullPath(folder); part is not null; part = Path.GetDirectoryName(part))
        {
            if (File.Exists(part))
                throw new InputException(
                    $"The results cannot go to {folder}, because {part} is a file. Give another --out."
                );
        }
        return folder;
    }

    public async Task WriteAsync(ResultBundle results, FrontEndCall call, CancellationToken cancellation)
    {
        string folder = FolderFor(results.Name);
        var streamed = ResultFiles.Streamed.Where(name => IsGiven(name == ResultFiles.Curves ? Curves : Forecasts));

        // The files go first, so that they are there even if the tables cannot be printed.
        var notes = new ResultFolder(folder).Write(results, streamed);
        foreach (var table in ResultTable.WorthShowing(results.Tables))
            screen.Table(table);
        notes.ForEach(screen.Note);

        foreach (string name in streamed)
        {
            string path = Path.Combine(folder, name);
            await call(front =>
                AtomicFile.WriteAsync(path, file => front.WriteFileAsync(results.Id, name, file, cancellation))
            );
            screen.Note($"Wrote {path}: {Units.Bytes(new FileInfo(path).Length)}");
        }
    }

    /// <summary>Returns false, after saying why, if MLflow did not take the sweep.</summary>
    public async Task<bool> TryLogAsync(ResultBundle results, FrontEndCall call, CancellationToken cancellation)
    {
        if (_mlflow is null)
            return true;
        using var client = new MlflowClient(_mlflow);
        var experiment = new MlflowExperiment(client, results.Name, results.Id);
        try
        {
            await call(async front =>
                screen.Note(await experiment.LogAsync(await front.TrialsAsync(results.Id, cancellation), cancellation))
            );
            return true;
        }
        catch (Exception error) when (error is MlflowException or UnreachableException)
        {
            screen.Note(
                $"Warning: {error.Message} The results are kept, and "
                    + $"'coordinator report {results.Id} --mlflow URL' logs what is missing."
            );
            return false;
        }
    }

    private bool IsGiven(Flag flag) => flag.IsOnCommandLine(parsed);
}
