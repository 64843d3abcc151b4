using DeepTime.Hosting;
using DeepTime.Hosting.Networking;
using DeepTime.Silo.Devices;
using Microsoft.Extensions.Logging;

namespace DeepTime.Silo.Joining;

/// <summary>How to run a silo of a cluster, in a host of its own.</summary>
/// <param name="Notes">Where it says that it has joined or left.</param>
public sealed record SiloSetup(WorkerOptions Worker, NetworkOptions Network, TextWriter Notes)
{
    public static readonly TimeSpan UsualJoinPatience = TimeSpan.FromSeconds(20);

    /// <summary>With an invitation: how long it waits for a front end that is only just starting.</summary>
    public TimeSpan JoinPatience { get; init; } = UsualJoinPatience;

    public (LogLevel Level, LogFormat Format) Logs { get; init; } = (LogLevel.None, LogFormat.Text);

    /// <summary>Zero takes a free port.</summary>
    public int HealthPort { get; init; }

    /// <summary>It leaves when it has had no work for this long. By default it stays.</summary>
    public TimeSpan? IdleLimit { get; init; }

    /// <summary>With an invitation: whether to keep the address in <see cref="Network"/>, or to find one.</summary>
    public bool HasOwnAddress { get; init; }

    /// <summary>
    /// With an invitation: whether to keep the probe period in <see cref="Network"/>, or to take the cluster's.
    /// </summary>
    public bool HasOwnProbe { get; init; }
}
