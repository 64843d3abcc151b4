using DeepTime.Coordinator.FrontEnd;
using DeepTime.Coordinator.Serving;
using DeepTime.Hosting.Invitations;
using DeepTime.Storage;

namespace DeepTime.Tests.Support;

/// <summary>A front end in this process that serves a new folder over TLS, and has no silos.</summary>
internal sealed class ServedFolder : IAsyncDisposable
{
    private readonly List<MemberConnection> _connections = [];
    private FrontEndHost _host;

    public Scratch Folder { get; } = new();

    public Invitation Invitation { get; private set; }

    public static async Task<ServedFolder> StartAsync(GivenCertificate certificate = null)
    {
        var server = new ServedFolder();
        string store = server.Folder["store"];
        var served = new ServedStore(store, ["127.0.0.1"], TimeSpan.FromSeconds(5));
        var options = new FrontEndOptions(new FolderAddress(store), Role: null, Token: null)
        {
            Certificate = certificate,
        };
        server._host = await FrontEndHost.StartAsync(options.Serving(served), default);
        server.Invitation = served.InvitationAt([server._host.Url]);
        return server;
    }

    public async Task<MemberConnection> JoinAsync()
    {
        _connections.Add(await MemberConnection.AdmitAsync(Invitation, default));
        return _connections[^1];
    }

    public async Task StopAsync()
    {
        if (_host is not null)
            await _host.DisposeAsync();
        _host = null;
    }

    public async ValueTask DisposeAsync()
    {
        _connections.ForEach(connection => connection.Dispose());
        await StopAsync();
        Folder.Dispose();
    }
}
