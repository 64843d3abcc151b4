using System.CommandLine;
using DeepTime.Coordinator.Api;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine;
using DeepTime.Grains.Coordination;
using DeepTime.Hosting;
using DeepTime.Reports.Pages;
using DeepTime.Reports.Tables;
using DeepTime.Silo.Devices;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Coordinator.Commands;

/// <summary><c>submit</c> and <c>watch</c>, which both stay until the sweep ends.</summary>
internal static class SubmitCommand
{
    private static readonly Flag Priority = new(
        "--priority",
        "N",
        "A sweep with a higher number gets free slots first (default 0)."
    );
    private static readonly Flag Detach = new(
        "--detach",
        null,
        "Print the sweep's id and return. It needs a front end that keeps running."
    );
    private static readonly Flag Replace = new(
        "--replace",
        null,
        "Cancel your other running sweeps of this name. Trials that both have go on."
    );
    private static readonly Flag Limit = new(
        "--time-limit",
        "TIME",
        "Checkpoint, write the results so far and exit with 1 after this long, such as 8h, 30m or 90s."
    );

    public static Command Create()
    {
        var command = new Command(
            "submit",
            "Runs a sweep to its end, prints its table and writes its results. Submitting again resumes it."
        )
            .WithSweepFile()
            .With([.. ResultOutputs.Flags, Priority, Detach, Replace, Limit, .. WorkerFlags.All]);
        command.SetAction(SubmitAsync);
        return command;
    }

    public static Command Watch()
    {
        var command = new Command(
            "watch",
            "Follows a sweep to its end and prints its table. If nothing else is running it, this does."
        )
        {
            SweepOptions.Sweep,
        }.With([.. Connection.Flags, .. WorkerFlags.All]);
        command.SetAction(WatchAsync);
        return command;
    }

    private static async Task<int> SubmitAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var screen = new Screen(parsed);
        var options = new SubmitOptions(
            Priority.Whole(parsed, -1_000_000, 1_000_000) ?? 0,
            Replace.IsOn(parsed),
            Limit.Text(parsed) is { } limit ? TimeLimit.SecondsOf(limit) : null
        );
        var outputs = new ResultOutputs(parsed, screen);
        if (Detach.IsOn(parsed) && outputs.FirstExtra is { } extra)
            throw new InputException($"--detach writes no results. Give {extra} to 'coordinator report' afterwards.");
        await using var connection = new Connection(parsed);
        if (
            Detach.IsOn(parsed)
            && !(await (await connection.OpenAsync(toTrain: false, cancellation)).ClusterAsync(cancellation)).IsLasting
        )
            throw new InputException(
                "--detach needs a front end that keeps running. Start 'coordinator serve', or give --join or --url."
            );

        var (file, data) = await SweepOptions.LoadAsync(parsed, screen, download: true, cancellation);
        outputs.FolderFor(file.Name);
        var runner = new SweepClient(connection, screen);
        var status = await runner.SubmitAsync(file, data, options, cancellation);
        screen.Note($"Sweep {status.Id}");
        foreach (string warning in status.Warnings ?? [])
            screen.Note(warning);
        if (status.Warnings is null && options is not { Replace: false, TimeLimitSeconds: null })
            screen.Note("Warning: the front end is of an earlier release, and ignores --replace and --time-limit.");

        // A script that detaches would only leave working links in its log.
        if (!Detach.IsOn(parsed) || screen.Live is not null)
            await runner.ShowLinksAsync(status.Id, cancellation);
        if (Detach.IsOn(parsed))
        {
            screen.Result(status.Id);
            return ExitCode.Done;
        }

        status = await runner.FollowAsync(status, cancellation);
        var results = await runner.CallAsync(front => front.ResultsAsync(status.Id, cancellation), cancellation);
        await outputs.WriteAsync(results, CallAsync, cancellation);

        // The exit code tells of the sweep, so a tracker that is away does not change it.
        await outputs.TryLogAsync(results, CallAsync, cancellation);
        return Conclude(status, screen);

        Task CallAsync(Func<IFrontEnd, Task> call) => runner.CallAsync(call, cancellation);
    }

    private static async Task<int> WatchAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var screen = new Screen(parsed);
        await using var connection = new Connection(parsed);
        var runner = new SweepClient(connection, screen) { MayOnlyRead = true };
        var front = await connection.OpenAsync(toTrain: false, cancellation);
        var status = await front.StatusAsync(await front.FindAsync(parsed, cancellation), cancellation);
        if (status.Phase is SweepPhase.Running or SweepPhase.Interrupted && !connection.IsHeldElsewhere)
            await runner.ShowLinksAsync(status.Id, cancellation);
        status = await runner.FollowAsync(status, cancellation);

        connection.Reset();
        var results = await (await connection.OpenAsync(toTrain: false, cancellation)).ResultsAsync(
            status.Id,
            cancellation
        );
        foreach (var table in ResultTable.WorthShowing(results.Tables))
            screen.Table(table);
        return Conclude(status, screen);
    }

    private static int Conclude(SweepStatus status, Screen screen)
    {
        screen.Note($"{(status.Phase == SweepPhase.Cancelled ? "Cancelled" : "Finished")}: {ProgressText.Of(status)}.");
        return status.Phase == SweepPhase.Cancelled || status[TrialState.Failed] + status[TrialState.Diverged] > 0
            ? ExitCode.TrialsFailed
            : ExitCode.Done;
    }
}
