using System.CommandLine;
using DeepTime.Coordinator.Api;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.Services;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine;
using DeepTime.Grains.Coordination;
using DeepTime.Hosting;
using DeepTime.Reports.Pages;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Coordinator.Commands;

/// <summary><c>list</c>, <c>status</c>, <c>cancel</c> and <c>delete</c>. None of them starts a silo.</summary>
internal static class StatusCommands
{
    private const string NoSweeps = "This store has no sweeps. Another is named by --store or DEEPTIME_STORE.";

    public static Command List()
    {
        return new Command("list", "Lists the sweeps, newest first.").With(SweepOptions.Json).Asking(ListAsync);

        static async Task ListAsync(IFrontEnd front, ParseResult parsed, Screen screen, CancellationToken cancellation)
        {
            var sweeps = await front.ListAsync(cancellation);
            if (SweepOptions.Json.IsOn(parsed))
                screen.Json(sweeps);
            else if (sweeps.Count == 0)
                screen.Note(NoSweeps);
            else
                screen.Columns([
                    ["Sweep", "State", "Submitted", "Progress", "Owner"],
                    .. sweeps.Select(Row),
                ]);
        }

        static string[] Row(SweepStatus sweep) =>
            [
                sweep.Id,
                Units.Word(sweep.Phase),
                Units.Time(sweep.SubmittedAt),
                ProgressText.Of(sweep),
                sweep.Owner ?? "",
            ];
    }

    public static Command Status()
    {
        var sweep = new Argument<string?>("SWEEP")
        {
            Arity = ArgumentArity.ZeroOrOne,
            Description = "A sweep's id or name (default: your latest sweep, or else the latest).",
        };
        return new Command("status", "Shows a sweep's progress, and why trials wait or failed.") { sweep }
            .With(SweepOptions.Json)
            .Asking(
                async (front, parsed, screen, cancellation) =>
                {
                    string? owner = Connection.OwnerOf(parsed);
                    var status = parsed.GetValue(sweep) is { } name
                        ? await front.StatusAsync(await front.FindAsync(name, owner, cancellation), cancellation)
                        : Latest(await front.ListAsync(cancellation), owner);
                    if (SweepOptions.Json.IsOn(parsed))
                        screen.Json(status);
                    else if (status is null)
                        screen.Note(NoSweeps);
                    else
                        Print(status, owner, screen);
                }
            );
    }

    public static Command Cancel() =>
        new Command("cancel", "Stops a sweep. Its running trials checkpoint, so submitting it again resumes them.")
        {
            SweepOptions.Sweep,
        }.Asking(CancelAsync);

    public static Command Delete() =>
        new Command("delete", "Removes a sweep, and stops it if it runs. gc then frees what no other sweep uses.")
        {
            SweepOptions.Sweep,
        }.Asking(DeleteAsync);

    /// <summary>Gives a command the connection's options, and an action that needs no slots.</summary>
    public static Command Asking(
        this Command command,
        Func<IFrontEnd, ParseResult, Screen, CancellationToken, Task> action
    )
    {
        command
            .With(Connection.Flags)
            .SetAction(
                async (parsed, cancellation) =>
                {
                    await using var connection = new Connection(parsed);
                    await action(
                        await connection.OpenAsync(toTrain: false, cancellation),
                        parsed,
                        new(parsed),
                        cancellation
                    );
                }
            );
        return command;
    }

    /// <summary>A name whose latest sweep has ended means the latest that has not, if there is one.</summary>
    private static async Task CancelAsync(
        IFrontEnd front,
        ParseResult parsed,
        Screen screen,
        CancellationToken cancellation
    )
    {
        var named = await front.StatusAsync(await front.FindAsync(parsed, cancellation), cancellation);
        var running = (await NamesakesAsync(front, named, cancellation)).FindAll(IsUnfinished);
        bool isById = parsed.GetRequiredValue(SweepOptions.Sweep) == named.Id;
        var meant = isById || IsUnfinished(named) ? named : running.FirstOrDefault(named);

        Print(await front.CancelAsync(meant.Id, cancellation), Connection.OwnerOf(parsed), screen);
        foreach (var other in running.Where(other => other.Id != meant.Id))
            screen.Result($"{other.Id} has the same name, and is still {Units.Word(other.Phase)}.");

        static bool IsUnfinished(SweepStatus sweep) => sweep.Phase is SweepPhase.Running or SweepPhase.Interrupted;
    }

    /// <summary>This cannot be undone, so a name never means somebody else's sweep.</summary>
    private static async Task DeleteAsync(
        IFrontEnd front,
        ParseResult parsed,
        Screen screen,
        CancellationToken cancellation
    )
    {
        string id = await front.FindAsync(parsed, cancellation);
        if (parsed.GetRequiredValue(SweepOptions.Sweep) != id)
        {
            var named = await front.StatusAsync(id, cancellation);
            if (named.Owner is { } owner && !SweepNames.IsSameOwner(owner, Connection.OwnerOf(parsed)))
                throw new InputException($"{id} belongs to {owner}. To delete it all the same, give that id.");
        }

        var deleted = await front.DeleteAsync(id, cancellation);
        screen.Result($"Deleted {deleted.Id}. 'coordinator gc' frees what no other sweep uses.");
        foreach (var other in await NamesakesAsync(front, deleted, cancellation))
            screen.Result($"{other.Id} has the same name, and stays.");
    }

    private static async Task<List<SweepStatus>> NamesakesAsync(
        IFrontEnd front,
        SweepStatus sweep,
        CancellationToken cancellation
    ) => [.. (await front.ListAsync(cancellation)).Where(other => SweepNames.AreNamesakes(sweep, other))];

    private static SweepStatus? Latest(IReadOnlyList<SweepStatus> newestFirst, string? owner) =>
        newestFirst.FirstOrDefault(sweep => SweepNames.IsSameOwner(sweep.Owner, owner))
        ?? newestFirst.ElementAtOrDefault(0);

    private static void Print(SweepStatus status, string? asker, Screen screen)
    {
        screen.Result($"{status.Id} is {Units.Word(status.Phase)}: {ProgressText.Of(status)}.");
        if (status.Owner is { } owner && !SweepNames.IsSameOwner(owner, asker))
            screen.Result($"  Its owner is {owner}.");
        IEnumerable<string> lines =
        [
            .. status.Phase == SweepPhase.Interrupted
                ? new[] { $"Nothing is running it. Submit it again, or run 'coordinator watch {status.Id}'." }
                : [],
            .. status is { Phase: SweepPhase.Running, StopsAt: { } limit }
                ? new[] { $"Its time limit stops it at {Units.Time(limit)}." }
                : [],
            .. status.Notices,
            .. status.Running.Select(trial =>
                $"running   {trial.Label}: {ProgressText.Of(trial)} ({trial.Silo}, {trial.Device}, "
                + $"{Units.Duration(Math.Round(trial.Seconds))})"
            ),
            .. status.Waiting.Select(waiting => $"waiting   {Units.Count(waiting.Trials, "trial")}. {waiting.Reason}"),
            .. status.Problems.Select(problem =>
                $"{(problem.State == TrialState.Pending ? "retrying" : Units.Word(problem.State)), -9} "
                + $"{problem.Label}: {problem.Reason}"
            ),
            .. status.Skipped.Select(reason => $"skipped   {reason}"),
        ];
        foreach (string line in lines)
            screen.Result($"  {line}");
    }
}
