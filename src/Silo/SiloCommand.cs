using System.CommandLine;
using System.Net;
using DeepTime.Engine;
using DeepTime.Hosting;
using DeepTime.Hosting.Networking;
using DeepTime.Silo.Devices;
using DeepTime.Silo.Health;
using DeepTime.Silo.Joining;
using DeepTime.Silo.Running;
using DeepTime.Storage;
using Microsoft.Extensions.Logging;

namespace DeepTime.Silo;

/// <summary>The <c>silo</c> program: a worker of a cluster.</summary>
public static class SiloCommand
{
    private static readonly Flag Advertise = new(
        "--advertise",
        "IP",
        "The address to listen at and give to the other silos "
            + "(default: with --join, the one from which it reaches the front end; else 127.0.0.1).",
        "DEEPTIME_ADVERTISE"
    );
    private static readonly Flag SiloPort = new(
        "--silo-port",
        "PORT",
        "For the other silos (default: a free one).",
        "DEEPTIME_SILO_PORT"
    );
    private static readonly Flag GatewayPort = new(
        "--gateway-port",
        "PORT",
        "For the front end (default: a free one).",
        "DEEPTIME_GATEWAY_PORT"
    );
    private static readonly Flag HealthPort = new(
        "--health-port",
        "PORT",
        $"Serves {HealthRoutes.LivePath} and {HealthRoutes.ReadyPath} (default: a free one).",
        "DEEPTIME_HEALTH_PORT"
    );
    private static readonly Flag Insecure = new(
        "--insecure-no-tls",
        null,
        "Allows an address beyond loopback without --tls-dir.",
        "DEEPTIME_INSECURE_NO_TLS"
    );
    private static readonly Flag IdleSeconds = new(
        "--idle-seconds",
        "S",
        "Leaves the cluster, with exit code 0, after this long without a trial (default: it stays).",
        "DEEPTIME_IDLE_SECONDS"
    );
    private static readonly Flag JoinSeconds = new(
        "--join-seconds",
        "S",
        "With --join: how long to wait at the start for a front end that is away (default 20).",
        "DEEPTIME_JOIN_SECONDS"
    );
    private static readonly Flag Pool = new(
        "--pool",
        "NAME",
        "On Kubernetes: its Deployment, if the front end's --autoscale names that.",
        "DEEPTIME_POOL"
    );

    public static IReadOnlyList<Flag> Flags { get; } =
    [
        HostFlags.Join,
        HostFlags.Store,
        HostFlags.Container,
        HostFlags.SiloPlugin,
        HostFlags.Python,
        .. WorkerFlags.All,
        IdleSeconds,
        JoinSeconds,
        Pool,
        Advertise,
        SiloPort,
        GatewayPort,
        HealthPort,
        HostFlags.TlsFolder,
        Insecure,
        HostFlags.ProbeSeconds,
    ];

    public static Command Create()
    {
        var command = new RootCommand(
            "A DeepTime.Cluster worker. "
                + "It joins the cluster whose invitation or store it is given, and trains trials until it is stopped."
        ).With(Flags);
        command.Action = new ServiceAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var setup = SetupOf(parsed);
        foreach (var (model, cause) in setup.Worker.LeftOut)
            setup.Notes.WriteLine(CommandRunner.Printable($"Warning: this silo will not train {model}. {cause}"));
        bool wasIdle;
        if (HostFlags.InvitationOf(parsed, otherWay: HostFlags.Store) is { } invitation)
        {
            if (HostFlags.TlsFolder.IsOnCommandLine(parsed))
                throw new InputException("--tls-dir does not go with --join: the front end gives the certificates.");
            wasIdle = await InvitedSilo.RunAsync(invitation, setup, cancellation);
        }
        else
        {
            var idle = new IdleClock(setup.IdleLimit, TimeProvider.System);
            var store = SharedStoreOf(parsed);
            var departure = await MemberSilo.RunAsync(store, setup, connection: null, idle, cancellation);
            if (departure == Departure.Evicted)
                throw new UnreachableException("The other silos could not reach this one, and have evicted it.");
            wasIdle = departure == Departure.Idle;
        }
        setup.Notes.WriteLine(
            wasIdle
                ? $"There has been no work for {setup.IdleLimit?.TotalSeconds} s, so the silo has left."
                : "The silo has left the cluster."
        );
        return ExitCode.Done;
    }

    private static SiloSetup SetupOf(ParseResult parsed)
    {
        var worker = WorkerFlags.Read(parsed) with { Pool = Pool.Text(parsed) };
        worker.DevicesOn(new LocalDevices(worker.Models));
        var network = HostFlags.NetworkOf(parsed) with
        {
            Address = AdvertisedAddress(parsed),
            SiloPort = PortOf(SiloPort, parsed),
            GatewayPort = PortOf(GatewayPort, parsed),
            AllowsPlainText = Insecure.IsOn(parsed),
        };
        return new(worker, network, parsed.InvocationConfiguration.Error)
        {
            Logs = HostFlags.LogsOf(parsed, LogLevel.Information),
            HealthPort = PortOf(HealthPort, parsed),
            IdleLimit = IdleSeconds.Seconds(parsed, minimum: 1, maximum: 1e7),
            JoinPatience = JoinSeconds.Seconds(parsed, minimum: 0, maximum: 1e7) ?? SiloSetup.UsualJoinPatience,
            HasOwnAddress = Advertise.Text(parsed) is not null,
            HasOwnProbe = HostFlags.ProbeSeconds.Text(parsed) is not null,
        };
    }

    private static SharedAddress SharedStoreOf(ParseResult parsed) =>
        HostFlags.StoreOf(parsed) as SharedAddress
        ?? throw new InputException(
            "A silo needs an Azure store, an S3 store or an invitation: "
                + "give --store a connection string, an account URL or s3://BUCKET/PREFIX, "
                + "or --join the file that 'coordinator serve --invite' wrote."
        );

    private static IPAddress AdvertisedAddress(ParseResult parsed)
    {
        if (Advertise.Text(parsed) is not { } text)
            return IPAddress.Loopback;
        if (!IPAddress.TryParse(text, out var address))
            throw new InputException($"--advertise is '{text}'; it must be an IP address.");
        return address;
    }

    /// <summary>Without the flag it is zero, which takes a free port.</summary>
    private static int PortOf(Flag flag, ParseResult parsed) =>
        flag.Whole(parsed, IPEndPoint.MinPort, IPEndPoint.MaxPort) ?? 0;
}
