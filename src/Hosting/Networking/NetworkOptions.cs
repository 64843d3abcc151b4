using System.Net;
using System.Net.Sockets;
using DeepTime.Engine;
using DeepTime.Hosting.Tls;

namespace DeepTime.Hosting.Networking;

/// <summary>How a silo is reached, and how soon a silent one is declared dead.</summary>
public sealed record NetworkOptions
{
    /// <summary>
    /// A port is chosen a while before Orleans binds it. Systems give outgoing connections ports from 32,768 up, so
    /// none of those can take one of these meanwhile.
    /// </summary>
    private const int FirstFreePort = 20_000;

    private const int FreePorts = 10_000;
    private const int MostTries = 100;

    internal static readonly TimeSpan DefaultProbe = TimeSpan.FromSeconds(5);

    /// <summary>The address that it binds to and gives to the others.</summary>
    public IPAddress Address { get; init; } = IPAddress.Loopback;

    /// <summary>Zero takes a free port, so that several silos start on one machine.</summary>
    public int SiloPort { get; init; }

    public int GatewayPort { get; init; }

    /// <summary>By default, the machine's name and the process id.</summary>
    public string? Name { get; init; }

    public string SiloName => Name ?? $"{Environment.MachineName}-{Environment.ProcessId}";

    public MutualTls? Tls { get; init; }

    public bool AllowsPlainText { get; init; }

    /// <summary>
    /// Three missed probes evict a silo. Shorter finds a hung silo sooner, and may evict one that is only busy.
    /// </summary>
    public TimeSpan Probe { get; init; } = DefaultProbe;

    public void Check()
    {
        if (Address.Equals(IPAddress.Any) || Address.Equals(IPAddress.IPv6Any))
            throw new InputException(
                $"--advertise is {Address}; it must be an address at which the other silos reach this one."
            );
        if (!IPAddress.IsLoopback(Address) && Tls is null && !AllowsPlainText)
            throw new InputException(
                $"A silo at {Address} is open to the network, so it needs --tls-dir for mutual TLS. "
                    + "--insecure-no-tls goes without, and lets in whoever can read the store."
            );
    }

    /// <summary>Chooses each port that is zero, and checks that the others are free.</summary>
    public NetworkOptions WithFreePorts()
    {
        // Both sockets are held at once, so that two free ports cannot turn out to be the same.
        using Socket first = SiloPort == 0 ? BoundToAny() : Bound(SiloPort);
        using Socket second = GatewayPort == 0 ? BoundToAny() : Bound(GatewayPort);
        return this with
        {
            SiloPort = ((IPEndPoint)first.LocalEndPoint!).Port,
            GatewayPort = ((IPEndPoint)second.LocalEndPoint!).Port,
        };
    }

    private Socket BoundToAny()
    {
        for (int tries = 1; ; tries++)
        {
            try
            {
                return Bound(FirstFreePort + Random.Shared.Next(FreePorts));
            }
            catch (InputException) when (tries < MostTries)
            {
                // Something listens there.
            }
        }
    }

    private Socket Bound(int port)
    {
        var socket = new Socket(Address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(new IPEndPoint(Address, port));
            return socket;
        }
        catch (SocketException error)
        {
            socket.Dispose();
            throw new InputException($"The silo cannot listen at {Address}:{port}. {error.Message}.");
        }
    }
}
