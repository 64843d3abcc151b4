using System.CommandLine;
using System.Net;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.FrontEnd;
using DeepTime.Coordinator.Security;
using DeepTime.Coordinator.Serving;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine;
using DeepTime.Hosting;
using DeepTime.Hosting.Invitations;
using DeepTime.Hosting.Networking;
using DeepTime.Silo.Devices;
using DeepTime.Silo.Joining;
using DeepTime.Silo.Startup;
using DeepTime.Storage;
using Microsoft.Extensions.Logging;

namespace DeepTime.Coordinator.Commands;

/// <summary><c>serve</c>: a front end that runs until it is stopped.</summary>
internal static class ServeCommand
{
    private const int ShortestToken = 16;

    private static readonly Flag Listen = new(
        "--listen",
        "URL",
        "Where to listen (default http://127.0.0.1:8080, or with --invite https://127.0.0.1:8443). "
            + $"Beyond loopback it needs --invite or {Connection.TokenVariable}.",
        "DEEPTIME_LISTEN"
    );
    private static readonly Flag Invite = new(
        "--invite",
        "FILE",
        "Serves the folder store as a cluster, and writes its invitation here. It trains only if --slots is given.",
        "DEEPTIME_INVITE"
    );
    private static readonly Flag InviteAddress = new(
        "--invite-address",
        "HOST,HOST:PORT",
        "The front end's names or addresses in the invitation (default: the machine's IP addresses).",
        "DEEPTIME_INVITE_ADDRESS"
    );
    private static readonly Flag InviteKeys = new(
        "--invite-keys",
        "DIR",
        "A folder with ca.crt, ca.key and token: the invitation's authority and secret (default: it makes them).",
        "DEEPTIME_INVITE_KEYS"
    );
    private static readonly Flag PlainPort = new(
        "--plain-port",
        "PORT",
        "Beside an https address: a port without TLS, for a proxy or a forwarded port.",
        "DEEPTIME_PLAIN_PORT"
    );
    private static readonly Flag Autoscale = new(
        "--autoscale",
        "NAME,NAME",
        "On Kubernetes: the Deployments of silos that grow and shrink with the work.",
        "DEEPTIME_AUTOSCALE"
    );
    private static readonly Flag TlsCertificate = new(
        "--tls-cert",
        "FILE",
        "For an https address: a certificate in PEM, followed by any intermediate authorities.",
        "DEEPTIME_TLS_CERT"
    );
    private static readonly Flag TlsKey = new(
        "--tls-key",
        "FILE",
        "That certificate's key in PEM (default: it is in the same file).",
        "DEEPTIME_TLS_KEY"
    );
    private static readonly Flag Insecure = new(
        "--insecure-no-token",
        null,
        "Lets in everyone who can reach it.",
        "DEEPTIME_INSECURE_NO_TOKEN"
    );

    private static readonly Flag AllowHost = new(
        "--allow-host",
        "NAME,NAME",
        "Without a token: names that the front end answers to, beside its machine's name and IP addresses.",
        "DEEPTIME_ALLOW_HOST"
    );
    private static readonly Flag RequireCluster = new(
        "--require-cluster",
        null,
        "Refuses to start without a cluster's store, in place of running a folder with an embedded silo.",
        "DEEPTIME_REQUIRE_CLUSTER"
    );

    public static IReadOnlyList<Flag> Flags { get; } =
    [
        Listen,
        Invite,
        InviteAddress,
        InviteKeys,
        PlainPort,
        TlsCertificate,
        TlsKey,
        Insecure,
        AllowHost,
        RequireCluster,
        Autoscale,
        HostFlags.Store,
        HostFlags.Container,
        HostFlags.Plugin,
        HostFlags.Python,
        HostFlags.TlsFolder,
        HostFlags.ProbeSeconds,
        .. WorkerFlags.All,
    ];

    public static Command Create()
    {
        var command = new Command(
            "serve",
            "The long-running front end: of a cluster with --invite, S3 or Azure, else of an embedded silo."
        ).With(Flags);
        command.Action = new ServiceAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        string? invitation = Invite.Text(parsed);
        var options = OptionsOf(parsed, isInviting: invitation is not null);
        string? folder = (options.Store as FolderAddress)?.Folder;
        var inviting = invitation is null ? null : InvitingServerOf(parsed, options, invitation);
        if (inviting is null)
            options = WithOwnAccess(parsed, options);

        using var hostLock = folder is null ? null : TakeLock(folder);
        var lost = hostLock?.Lost ?? CancellationToken.None;
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation, lost);
        if (inviting is not null)
            await inviting.RunAsync(hostLock!, stop.Token);
        else
            await ServeAsync(options, hostLock, new(parsed), stop.Token);
        return lost.IsCancellationRequested ? throw new UnreachableException(Connection.LostStore) : ExitCode.Done;
    }

    private static async Task ServeAsync(
        FrontEndOptions options,
        HostLock? hostLock,
        Screen screen,
        CancellationToken cancellation
    )
    {
        await using var host = await FrontEndHost.StartAsync(options, cancellation);
        hostLock?.Announce(host.LocalUrl, options.Token ?? "");

        string url = host.Url.ToString().TrimEnd('/');
        screen.Note($"Listening at {url}");
        if (Connection.Token is null && options.Token is not null)
        {
            string folder = (options.Store as FolderAddress)?.Folder ?? Path.GetFullPath(".deeptime");
            if (hostLock is null)
                HostLock.WriteToken(folder, options.Token);
            screen.Note($"No {Connection.TokenVariable} was given, so a new token is in {HostLock.TokenFile(folder)}.");
        }

        // A link lets its holder in, so it is shown to a person and kept out of a service's logs.
        if (screen.Live is not null)
            screen.Note($"Open {url}{host.NewLink()}");
        await host.RunAsync(cancellation);
    }

    private static HostLock TakeLock(string folder) =>
        HostLock.TryTake(folder)
        ?? throw new InputException(HostLock.Refusal(folder, HostLock.ProcessOf(folder) ?? HostProcess.Unnamed));

    private static FrontEndOptions OptionsOf(ParseResult parsed, bool isInviting)
    {
        string usual = isInviting ? "https://127.0.0.1:8443" : "http://127.0.0.1:8080";
        var (listen, isHttps) = ServeAddresses.Listening(Listen.Text(parsed) ?? usual);
        var certificate = CertificateOf(parsed);
        if (isHttps && certificate is null && !isInviting)
            throw new InputException("--listen has an https address, which needs --tls-cert or --invite.");
        if (!isHttps && (certificate is not null || isInviting))
            throw new InputException(
                $"{(isInviting ? "--invite" : "--tls-cert")} needs an https address, such as --listen https://{listen}."
            );

        // An invitation has a secret of its own, but a short token beside it would still let guessers in.
        string? token = Connection.Token;
        bool isGuarded = token is null ? isInviting : token.Length >= ShortestToken;
        if (!IPAddress.IsLoopback(listen.Address) && !isGuarded && !Insecure.IsOn(parsed))
            throw new InputException(
                $"A front end at {listen} is open to the network, so it needs {Connection.TokenVariable}, "
                    + $"of {ShortestToken} characters or more. --insecure-no-token goes without."
            );
        int? plainPort = PlainPort.Whole(parsed, minimum: 1, IPEndPoint.MaxPort);
        if (plainPort is not null && !isHttps)
            throw new InputException("--plain-port needs an https address in --listen.");

        var store = HostFlags.StoreOf(parsed);
        return new(store, store is FolderAddress ? SiloRole.Server : null, token)
        {
            Listen = listen,
            PlainPort = plainPort,
            Pools = [.. NamesIn(Autoscale.Text(parsed)).Distinct()],
            Certificate = certificate,
            AllowedHosts = NamesIn(AllowHost.Text(parsed)),
            Worker = WorkerFlags.Read(parsed),
            Network = HostFlags.NetworkOf(parsed),
            Logs = HostFlags.LogsOf(parsed, LogLevel.Information),
        };
    }

    private static string[] NamesIn(string? list) =>
        list?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) ?? [];

    private static GivenCertificate? CertificateOf(ParseResult parsed)
    {
        string? key = TlsKey.Text(parsed);
        if (TlsCertificate.Text(parsed) is { } certificate)
            return new(certificate, key ?? certificate);
        return key is null ? null : throw new InputException("--tls-key needs --tls-cert.");
    }

    /// <summary>Without an invitation: checks the rest of the options, and makes a token if none was given.</summary>
    private static FrontEndOptions WithOwnAccess(ParseResult parsed, FrontEndOptions options)
    {
        if (InviteAddress.IsOnCommandLine(parsed))
            throw new InputException("--invite-address needs --invite.");
        if (InviteKeys.IsOnCommandLine(parsed))
            throw new InputException("--invite-keys needs --invite.");
        if (options is { Store: FolderAddress, Pools.Count: > 0 })
            throw new InputException("--autoscale needs a cluster: give --invite, or a store on Azure or S3.");
        if (options.Store is FolderAddress && RequireCluster.IsOn(parsed))
        {
            // What was taken for a folder may be a mistyped secret, so it is not repeated.
            string found = HostFlags.Store.Text(parsed) is null ? "is not set" : "is neither";
            throw new InputException(
                "--require-cluster needs a connection string or an account URL in --store or DEEPTIME_STORE, "
                    + $"which {found}. An s3:// URL will do too."
            );
        }
        if (options.Store is FolderAddress)
            options.Worker.DevicesOn(new LocalDevices(options.Worker.Models));
        return options with { Token = options.Token ?? (Insecure.IsOn(parsed) ? null : Access.NewSecret()) };
    }

    private static InvitingServer InvitingServerOf(ParseResult parsed, FrontEndOptions options, string path)
    {
        if (options.Store is not FolderAddress)
            throw new InputException("--invite serves a folder. Silos reach Azure or S3 by their own --store.");
        if (Insecure.IsOn(parsed) || HostFlags.TlsFolder.IsOnCommandLine(parsed))
            throw new InputException(
                "--invite makes its own secret and certificates, so it takes neither --insecure-no-token nor --tls-dir."
            );
        Invitation.CheckReplaceable(path);

        var notes = parsed.InvocationConfiguration.Error;
        var ownSilo = options.Worker.Slots is null
            ? null
            : new SiloSetup(options.Worker, options.Network, notes) { Logs = options.Logs };
        ownSilo?.Worker.DevicesOn(new LocalDevices(options.Worker.Models));
        return new(options, path, ServeAddresses.Advertised(InviteAddress.Text(parsed)), ownSilo, new(parsed))
        {
            Keys = InviteKeys.Text(parsed) is { } keys ? GivenKeys.Read(keys) : null,
        };
    }
}
