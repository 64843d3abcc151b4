using System.Diagnostics;
using DeepTime.Hosting.Invitations;

namespace DeepTime.Benchmarks.Cluster;

/// <summary><c>coordinator serve --invite</c> and its silos, as processes on loopback.</summary>
internal sealed class ServedProcesses(DirectoryInfo folder) : IAsyncDisposable
{
    private readonly List<Process> _processes = [];

    public string InvitationPath => Path.Combine(folder.FullName, ".work", "cluster.json");

    public TimeSpan FrontEndProcessorTime => Process.GetProcessById(_processes[0].Id).TotalProcessorTime;

    public async Task<FrontEndRoute> StartFrontEndAsync()
    {
        string[] options = ["serve", "--listen", "https://127.0.0.1:0", "--store", folder.FullName];
        await StartAsync("coordinator", [.. options, "--invite", InvitationPath], readyAt: "Listening at");
        return await FrontEndRoute.FindAsync(Invitation.Read(InvitationPath), default);
    }

    public Task AddSiloAsync(int slots) =>
        StartAsync("silo", ["--join", InvitationPath, "--slots", $"{slots}"], readyAt: "has joined");

    public async ValueTask DisposeAsync()
    {
        foreach (var process in _processes)
        {
            process.Kill();
            await process.WaitForExitAsync();
            process.Dispose();
        }
    }

    private async Task StartAsync(string program, string[] arguments, string readyAt)
    {
        var start = new ProcessStartInfo(
            Path.Combine(AppContext.BaseDirectory, program),
            [.. arguments, "--log-level", "error"]
        )
        {
            RedirectStandardError = true,
        };
        var process = Process.Start(start)!;
        _processes.Add(process);
        while (await process.StandardError.ReadLineAsync() is { } line)
        {
            if (!line.Contains(readyAt, StringComparison.Ordinal))
                continue;
            _ = process.StandardError.BaseStream.CopyToAsync(Stream.Null);
            return;
        }
        throw new InvalidOperationException($"{program} ended before it was ready.");
    }
}
