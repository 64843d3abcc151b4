using System.CommandLine;
using DeepTime.Coordinator.Api;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.Terminal;
using DeepTime.Hosting;
using DeepTime.Silo.Devices;
using DeepTime.Sweeps.Formatting;

namespace DeepTime.Coordinator.Commands;

/// <summary><c>plan</c>: checks a sweep file and estimates its trials, without running any.</summary>
internal static class PlanCommand
{
    private const int ShownShapes = 8;

    public static Command Create()
    {
        var command = new Command(
            "plan",
            "A dry run: the trials in all, done and skipped, with estimated time and memory. Downloads nothing."
        )
            .WithSweepFile()
            .With(SweepOptions.Json, WorkerFlags.Slots, WorkerFlags.Memory);
        command.SetAction(
            async (parsed, cancellation) =>
            {
                var screen = new Screen(parsed);
                await using var connection = new Connection(parsed);
                var (file, data) = await SweepOptions.LoadAsync(parsed, screen, download: false, cancellation);
                var front = await connection.OpenAsync(toTrain: false, cancellation);
                var plan = await front.PlanAsync(
                    SweepRequest.For(file, data.Select(loaded => loaded.Info), connection.Owner),
                    cancellation
                );
                if (SweepOptions.Json.IsOn(parsed))
                    screen.Json(plan);
                else
                    Print(plan, screen);
            }
        );
        return command;
    }

    private static void Print(PlanSummary plan, Screen screen)
    {
        screen.Result(
            $"{plan.Name}: {Units.Count(plan.Trials + plan.Skipped, "trial")}; "
                + $"{plan.Done:N0} done, {plan.Trials - plan.Done:N0} to run, {plan.Skipped:N0} skipped."
        );
        screen.Result(
            $"Estimated: {Units.Duration(plan.CoreSeconds)} of one CPU core, or {Units.Duration(plan.Seconds)} on "
                + $"{Units.Count(plan.Slots, "slot")}; up to {Units.Bytes(plan.PeakBytes)} a trial."
        );
        if (plan.Reused > 0)
            screen.Result($"Reused from the store: {Units.Count(plan.Reused, "sample")}.");
        if (plan.ToDownload.Count > 0)
            screen.Result($"To download first: {string.Join(", ", plan.ToDownload)}.");
        foreach (string reason in plan.SkipReasons)
            screen.Result($"Skipped: {reason}");
        foreach (string warning in plan.Warnings)
            screen.Result($"Warning: {warning}");
        screen.Result("");
        screen.Columns([
            [plan.Shapes.Count > ShownShapes ? "Costliest trials" : "Trials", "Count", "An epoch", "A trial", "Memory"],
            .. plan
                .Shapes.Take(ShownShapes)
                .Select(shape =>
                    new[]
                    {
                        shape.Label,
                        $"{shape.Trials}",
                        shape.EpochSeconds > 0 ? Units.Duration(shape.EpochSeconds) : "-",
                        Units.Duration(shape.TrialSeconds),
                        Units.Bytes(shape.Bytes),
                    }
                ),
        ]);
    }
}
