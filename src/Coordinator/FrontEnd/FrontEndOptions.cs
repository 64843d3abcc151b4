using System.Net;
using DeepTime.Coordinator.Serving;
using DeepTime.Hosting;
using DeepTime.Hosting.Networking;
using DeepTime.Silo.Devices;
using DeepTime.Silo.Startup;
using DeepTime.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace DeepTime.Coordinator.FrontEnd;

/// <summary>How to start a front end, and the silo within it if it has one.</summary>
/// <param name="Role">That of the silo within it; null for a cluster's front end, which has none.</param>
/// <param name="Token">Null lets everyone in.</param>
internal sealed record FrontEndOptions(StoreAddress Store, SiloRole? Role, string? Token)
{
    public IPEndPoint Listen { get; init; } = new(IPAddress.Loopback, 0);
    public WorkerOptions Worker { get; init; } = new();
    public NetworkOptions Network { get; init; } = new();
    public (LogLevel Level, LogFormat Format) Logs { get; init; } = (LogLevel.None, LogFormat.Text);

    /// <summary>Without a token: further names by which it may be called.</summary>
    public IReadOnlyList<string> AllowedHosts { get; init; } = [];

    /// <summary>Beside an address with TLS: a port without, for a proxy that has TLS of its own.</summary>
    public int? PlainPort { get; init; }

    /// <summary>The Deployments of silos that it grows and shrinks.</summary>
    public IReadOnlyList<string> Pools { get; init; } = [];

    /// <summary>Registers services ahead of the usual ones, such as simulated devices.</summary>
    public Action<IServiceCollection>? Replace { get; init; }

    /// <summary>With this or <see cref="Served"/>, it listens with TLS.</summary>
    public GivenCertificate? Certificate { get; init; }

    /// <summary>The folder that it serves to invited silos, if it does.</summary>
    public ServedStore? Served { get; private init; }

    /// <summary>The invitation's secret is good as a token, beside one that the user gave.</summary>
    public FrontEndOptions Serving(ServedStore served) =>
        this with
        {
            Store = served.Cluster,
            Role = null,
            Token = Token ?? served.Keys.Secret,
            Served = served,
        };

    public override string ToString() => nameof(FrontEndOptions);
}
