using System.CommandLine;
using System.Diagnostics;
using DeepTime.Hosting.Invitations;
using DeepTime.Storage;

namespace DeepTime.Benchmarks.Cluster;

/// <summary>What one front end can take, when silos reach its folder over HTTPS.</summary>
internal static class ServedBenchmark
{
    /// <summary>A checkpoint of the paper's network.</summary>
    private const int CheckpointBytes = 21_000_000;

    private const int RecordBytes = 2000;
    private const int Silos = 2;
    private const int SlotsPerSilo = 8;

    private static readonly TimeSpan Spell = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan RecordPeriod = TimeSpan.FromMilliseconds(100);

    public static Command Command()
    {
        var command = new Command(
            "served",
            "A cluster with an invitation: near-empty trials, then ever more checkpoints."
        );
        command.SetAction((_, _) => RunAsync());
        return command;
    }

    public static Command ChildCommand()
    {
        var invitation = new Argument<string>("invitation");
        var command = new Command("checkpoint-child") { invitation };
        command.Hidden = true;
        command.SetAction((parsed, _) => CheckpointAsync(parsed.GetRequiredValue(invitation)));
        return command;
    }

    private static async Task RunAsync()
    {
        var folder = Directory.CreateTempSubdirectory("deeptime-");
        var processes = new ServedProcesses(folder);
        var route = await processes.StartFrontEndAsync();
        await using var lab = new Lab(folder, processes, new(route));
        await TimeCheckpointsAsync(processes, route.Invitation);

        for (int silo = 0; silo < Silos; silo++)
            await processes.AddSiloAsync(SlotsPerSilo);
        await lab.UploadAsync(Subject.Generated(rows: 1200, channels: 1));
        var before = processes.FrontEndProcessorTime;
        var timing = await lab.RunAsync(
            $"model: repeat, horizon: {Lab.Range(1, 10)}, eval_stride: {Lab.Range(1000, 1000)}"
        );
        var used = processes.FrontEndProcessorTime - before;
        Markdown.Header("Trials", "Time", "Trials a second", "Front end's processor time for each", "Slowest status");
        Markdown.Row(
            $"{timing.Trials:N0}",
            $"{timing.Seconds:F1} s",
            $"{timing.Trials / timing.Seconds:N0}",
            $"{used.TotalMilliseconds / timing.Trials:F1} ms",
            $"{timing.SlowestStatus:F2} s"
        );
    }

    private static async Task TimeCheckpointsAsync(ServedProcesses processes, Invitation invitation)
    {
        using var connection = await MemberConnection.AdmitAsync(invitation, default);
        Markdown.Header(
            "Silos that write without a pause",
            "MB a second",
            "Front end's cores",
            "Slowest small write meanwhile"
        );
        foreach (int writers in (int[])[1, 2, 4, 8, 16])
        {
            var before = processes.FrontEndProcessorTime;
            var all = Task.WhenAll(Enumerable.Range(0, writers).Select(_ => StartWriter()));
            double slowest = await SlowestRecordAsync(connection.Cluster.Open(), until: all);
            var spells = await all;
            var used = processes.FrontEndProcessorTime - before;
            var length = spells.Max(spell => spell.End) - spells.Min(spell => spell.Start);
            double megabytes = spells.Sum(spell => spell.Checkpoints) * (CheckpointBytes / 1e6);
            Markdown.Row(
                $"{writers}",
                $"{megabytes / length.TotalSeconds:N0}",
                $"{used / length:F2}",
                $"{slowest:F2} s"
            );
        }

        Task<Writing> StartWriter() =>
            Task.Factory.StartNew(
                () => Child.Self<Writing>("checkpoint-child", processes.InvitationPath),
                default,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            );
    }

    /// <summary>Trials' records and the membership share the front end with the checkpoints.</summary>
    private static async Task<double> SlowestRecordAsync(IBlobStore store, Task until)
    {
        double slowest = 0;
        while (!until.IsCompleted)
        {
            var watch = Stopwatch.StartNew();
            await store.TryWriteAsync($"records/{Guid.NewGuid():N}", new byte[RecordBytes], null);
            slowest = Math.Max(slowest, watch.Elapsed.TotalSeconds);
            await Task.Delay(RecordPeriod);
        }
        return slowest;
    }

    /// <summary>As a trial does, it writes each checkpoint under a new name and deletes an older one.</summary>
    private static async Task CheckpointAsync(string invitation)
    {
        using var connection = await MemberConnection.AdmitAsync(Invitation.Read(invitation), default);
        var store = connection.Cluster.Open();
        byte[] checkpoint = new byte[CheckpointBytes];
        Random.Shared.NextBytes(checkpoint);

        var start = DateTimeOffset.UtcNow;
        int written = 0;
        for (; DateTimeOffset.UtcNow - start < Spell; written++)
        {
            await store.TryWriteAsync(NameOf(written), checkpoint, null);
            await store.DeleteAsync(NameOf(written - 1));
        }
        Child.Print(new Writing(start, DateTimeOffset.UtcNow, written));

        static string NameOf(int number) => $"checkpoints/{Environment.ProcessId}-{number}";
    }

    private sealed record Writing(DateTimeOffset Start, DateTimeOffset End, int Checkpoints);
}
