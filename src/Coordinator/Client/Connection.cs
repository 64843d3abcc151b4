using System.CommandLine;
using DeepTime.Coordinator.Api;
using DeepTime.Coordinator.FrontEnd;
using DeepTime.Coordinator.Security;
using DeepTime.Coordinator.Services;
using DeepTime.Engine;
using DeepTime.Grains.Store;
using DeepTime.Hosting;
using DeepTime.Hosting.Invitations;
using DeepTime.Hosting.Networking;
using DeepTime.Silo.Devices;
using DeepTime.Silo.Running;
using DeepTime.Silo.Startup;
using DeepTime.Storage;
using Microsoft.Extensions.Logging;

namespace DeepTime.Coordinator.Client;

/// <summary>
/// Finds a command its front end: the one of <c>--join</c> or <c>--url</c>; else the one that already runs this store;
/// else the store itself, for reading; else one that it starts in this process.
/// </summary>
internal sealed class Connection : IAsyncDisposable
{
    public const string TokenVariable = "DEEPTIME_TOKEN";
    public const string LostStore =
        "This process was silent for so long that another has taken the store, so it stops.";

    private const string NoFrontEnd =
        "This is read from the store. To see what is running, give the front end's --url.";

    public static readonly Flag Url = new(
        "--url",
        "URL",
        $"A front end to talk to, with the token in {TokenVariable}. Without it, the run is embedded.",
        "DEEPTIME_URL"
    );

    private static readonly Flag OwnerFlag = new(
        "--owner",
        "NAME",
        "Whose sweep it is (default: the login name). A sweep's name means that owner's latest. It is no login.",
        "DEEPTIME_OWNER"
    );

    /// <summary>For a host on this machine, which may be starting, or writing its last checkpoints.</summary>
    private static readonly TimeSpan HostPatience = TimeSpan.FromSeconds(120);

    /// <summary>After this, a command that only reads goes past such a host to the store.</summary>
    private static readonly TimeSpan ReaderPatience = TimeSpan.FromSeconds(30);

    /// <summary>For a lock whose holder has not said who it is, and for a host's first answer.</summary>
    private static readonly TimeSpan ShortPatience = TimeSpan.FromSeconds(5);

    private readonly Invitation? _invitation;
    private readonly Uri? _url;
    private readonly Lazy<FrontEndOptions> _embedded;
    private IFrontEnd? _frontEnd;
    private FrontEndHost? _host;
    private HostLock? _lock;

    public Connection(ParseResult parsed)
    {
        Owner = OwnerOf(parsed);
        _invitation = HostFlags.InvitationOf(parsed, otherWay: Url);
        if (
            _invitation is null
            && Url.Text(parsed) is { } text
            && (!Uri.TryCreate(text, UriKind.Absolute, out _url) || _url.Scheme is not ("http" or "https"))
        )
            throw new InputException("--url or DEEPTIME_URL must be a URL such as http://127.0.0.1:8080.");
        _embedded = new(() =>
        {
            // A shared store may have a cluster, and must never have two schedulers. So the silo within joins whatever
            // is there.
            var store = HostFlags.StoreOf(parsed);
            return new(store, store is FolderAddress ? SiloRole.Embedded : SiloRole.Member, Access.NewSecret())
            {
                Worker = WorkerFlags.Read(parsed) with { DefersLibtorch = DefersLibtorch },
                Network = HostFlags.NetworkOf(parsed),
                Logs = HostFlags.LogsOf(parsed, LogLevel.None),
            };
        });
    }

    public static IReadOnlyList<Flag> Flags { get; } =
    [HostFlags.Store, HostFlags.Container, HostFlags.Join, Url, OwnerFlag, HostFlags.Plugin, HostFlags.Python];

    public string? Owner { get; }

    /// <inheritdoc cref="WorkerOptions.DefersLibtorch"/>
    public bool DefersLibtorch { get; init; }

    public bool IsRemote => _invitation is not null || _url is not null;

    /// <summary>Whether another machine runs the store, so that this command can only read it.</summary>
    public bool IsHeldElsewhere =>
        !IsRemote
        && _frontEnd is not HttpFrontEnd
        && _embedded.Value.Store is FolderAddress address
        && HostLock.ProcessOf(address.Folder)?.IsHere() == false;

    /// <summary>Whether the trials run in this process, and so stop with it.</summary>
    public bool IsHost => _host is not null;

    public static string? Token
    {
        get
        {
            if (Environment.GetEnvironmentVariable(TokenVariable)?.Trim() is not { Length: > 0 } token)
                return null;
            if (token.Any(letter => letter is <= ' ' or > '~'))
                throw new InputException($"{TokenVariable} may hold only ASCII letters, digits and punctuation.");
            return token;
        }
    }

    /// <summary>Null for a user without a name, as in some containers.</summary>
    public static string? OwnerOf(ParseResult parsed) =>
        SweepNames.CheckedOwner(OwnerFlag.Text(parsed) ?? Environment.UserName);

    /// <param name="toTrain">Whether the front end must have slots behind it.</param>
    public async Task<IFrontEnd> OpenAsync(bool toTrain, CancellationToken cancellation)
    {
        if (_lock?.Lost.IsCancellationRequested == true)
            throw new UnreachableException(LostStore, Outage.Refused);
        if (_host?.Breakdown is { } breakdown && _embedded.Value.Role == SiloRole.Embedded)
            throw new UnreachableException(
                $"Nothing can be trained here any more. {breakdown} The same command resumes.",
                Outage.Refused
            );
        if (_frontEnd is HttpFrontEnd || (_frontEnd is not null && !toTrain))
            return _frontEnd;
        Reset();
        if (_invitation is not null)
            _frontEnd = new HttpFrontEnd(await FrontEndRoute.FindAsync(_invitation, cancellation));
        else if (_url is not null)
            _frontEnd = new HttpFrontEnd(_url, Token);
        else
            _frontEnd = await OpenHereAsync(toTrain, cancellation);
        return _frontEnd;
    }

    /// <summary>
    /// Without a URL: hosts a front end, attaches to one on this machine, or reads the store directly.
    /// </summary>
    private async Task<IFrontEnd> OpenHereAsync(bool toTrain, CancellationToken cancellation)
    {
        var options = _embedded.Value;
        var store = new ClusterStore(options.Store.Open(), options.Worker.Models);
        await store.CheckAsync(create: false, cancellation);
        if (options.Store is not FolderAddress { Folder: var folder })
            return toTrain ? await HostAsync(options, cancellation) : Offline(store, null, () => NoFrontEnd);
        if (File.Exists(folder))
            throw new InputException($"The store {folder} is a file; it must be a folder.");

        if (toTrain)
            return await HostOrAttachAsync(folder, options, cancellation);
        IFrontEnd? host = await AttachIfHereAsync(folder, cancellation);
        return host ?? Offline(store, options.Worker, () => ReadPast(HostLock.ProcessOf(folder)));
    }

    /// <summary>
    /// Forgets a front end that has gone, so that the next <see cref="OpenAsync"/> finds or starts another.
    /// </summary>
    public void Reset()
    {
        if (_host is not null)
            return;
        (_frontEnd as IDisposable)?.Dispose();
        _frontEnd = null;
    }

    public async ValueTask DisposeAsync()
    {
        (_frontEnd as IDisposable)?.Dispose();
        if (_host is not null)
            await _host.DisposeAsync();
        _lock?.Dispose();
    }

    private static string? ReadPast(HostProcess? process) =>
        process is null ? null : $"This is read from the store, which {process} is running.";

    private static SweepService Offline(ClusterStore store, WorkerOptions? worker, Func<string?> runner)
    {
        var models = new StoredModels(store, new DataCache(store));
        return new(store, new ModelService(models), TimeProvider.System, offline: new(worker, runner));
    }

    /// <summary>Null if the host is on another machine, is still starting, or does not answer.</summary>
    private static async Task<HttpFrontEnd?> AttachAsync(
        string folder,
        HostProcess process,
        CancellationToken cancellation
    )
    {
        // Another machine's loopback port is, on this one, whatever happens to listen there. It must not get the token.
        if ((!process.IsHere() && process != HostProcess.Unnamed) || HostLock.FindHost(folder) is not var (url, token))
            return null;
        var attached = new HttpFrontEnd(url, token.Length > 0 ? token : null);
        try
        {
            await attached.ClusterAsync(cancellation).WaitAsync(ShortPatience, cancellation);
            return attached;
        }
        catch (Exception error) when (error is UnreachableException or TimeoutException)
        {
            attached.Dispose();
            return null;
        }
    }

    /// <summary>A reader waits a little for a host that is starting on this machine, and for no other.</summary>
    private static async Task<HttpFrontEnd?> AttachIfHereAsync(string folder, CancellationToken cancellation)
    {
        var waited = System.Diagnostics.Stopwatch.StartNew();
        while (HostLock.ProcessOf(folder) is { } process)
        {
            if (await AttachAsync(folder, process, cancellation) is { } attached)
                return attached;
            if (!process.IsHere() || HostLock.IsAnotherUsers(folder) || waited.Elapsed > ReaderPatience)
                break;
            await Task.Delay(100, cancellation);
        }
        return null;
    }

    private async Task<HttpFrontEnd> HostOrAttachAsync(
        string folder,
        FrontEndOptions options,
        CancellationToken cancellation
    )
    {
        for (var waited = System.Diagnostics.Stopwatch.StartNew(); ; await Task.Delay(100, cancellation))
        {
            _lock ??= HostLock.TryTake(folder);
            if (_lock is not null)
                return await HostAsync(options, cancellation);

            var process = HostLock.ProcessOf(folder) ?? HostProcess.Unnamed;
            if (await AttachAsync(folder, process, cancellation) is { } attached)
                return attached;
            if (waited.Elapsed >= PatienceWith(process))
                throw new UnreachableException(HostLock.Refusal(folder, process), Outage.Refused);
        }

        TimeSpan PatienceWith(HostProcess process)
        {
            if (process == HostProcess.Unnamed)
                return ShortPatience;
            return process.IsHere() && !HostLock.IsAnotherUsers(folder) ? HostPatience : TimeSpan.Zero;
        }
    }

    private async Task<HttpFrontEnd> HostAsync(FrontEndOptions options, CancellationToken cancellation)
    {
        options.Worker.DevicesOn(new LocalDevices(options.Worker.Models));
        (options.Store.Open() as FolderStore)?.RemoveLeftovers();
        _host = await FrontEndHost.StartAsync(options, cancellation);
        _lock?.Announce(_host.Url, options.Token!);
        return new(_host.Url, options.Token);
    }
}
