using System.ComponentModel;
using System.Diagnostics;
using System.Net;
using DeepTime.Hosting.Files;

namespace DeepTime.Coordinator.Client;

/// <summary>The process that hosts a folder store.</summary>
/// <param name="Machine">For people.</param>
/// <param name="Place">Equal for processes that share their process ids and their loopback, and for no others.</param>
internal sealed record HostProcess(string Machine, string Place, int ProcessId, DateTime Started)
{
    public static HostProcess Self { get; } =
        new(Dns.GetHostName(), FindPlace(), Environment.ProcessId, StartOf(Environment.ProcessId)!.Value);

    /// <summary>One that has made its claim, and has yet to write its name there.</summary>
    public static HostProcess Unnamed { get; } = new("", "", 0, default);

    /// <summary>Where it made its claim. A copy of the store has the claim too, and is not what it runs.</summary>
    public string? Folder { get; init; }

    public bool IsHere() => Place == Self.Place;

    /// <summary>For one that <see cref="IsHere"/>. The start tells it from a later process with the same id.</summary>
    public bool IsRunning() =>
        StartOf(ProcessId) is { } started && (started - Started).Duration() < TimeSpan.FromSeconds(5);

    /// <summary>For one that <see cref="IsHere"/>: whether it runs another folder, of which this is a copy.</summary>
    public bool RunsOtherThan(string folder) => Folder is not null && !FolderIdentity.AreSame(folder, Folder);

    public override string ToString() => this == Unnamed ? "another process" : $"process {ProcessId} on {Machine}";

    /// <summary>On Linux, machines and containers may share a name.</summary>
    private static string FindPlace()
    {
        const string BootId = "/proc/sys/kernel/random/boot_id";
        if (!File.Exists(BootId))
            return Dns.GetHostName();
        string? processes = new FileInfo("/proc/self/ns/pid").LinkTarget;
        string? network = new FileInfo("/proc/self/ns/net").LinkTarget;
        return $"{Dns.GetHostName()} {File.ReadAllText(BootId).Trim()} {processes} {network}";
    }

    /// <summary>A process that has died stays listed until its parent asks after it, which some never do.</summary>
    private static bool IsZombie(int processId)
    {
        if (!OperatingSystem.IsLinux())
            return false;

        // The state follows the program's name, which is in brackets and may hold some itself.
        string facts = File.ReadAllText($"/proc/{processId}/stat");
        return facts[(facts.LastIndexOf(')') + 1)..].TrimStart() is ['Z' or 'X', ..];
    }

    private static DateTime? StartOf(int processId)
    {
        try
        {
            using var process = Process.GetProcessById(processId);
            return process.HasExited || IsZombie(processId) ? null : process.StartTime.ToUniversalTime();
        }
        catch (Exception error)
            when (error is ArgumentException or InvalidOperationException or Win32Exception or IOException)
        {
            return null;
        }
    }
}
