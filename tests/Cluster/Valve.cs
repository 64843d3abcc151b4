using System.Net;
using System.Net.Sockets;

namespace DeepTime.Tests.Cluster;

/// <summary>Forwards one loopback port to another, and cuts every connection while it is shut.</summary>
internal sealed class Valve : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private volatile CancellationTokenSource _open = new();

    public Valve(int target)
    {
        _listener.Start();
        _ = Task.Run(async () =>
        {
            while (true)
                _ = ForwardAsync(await _listener.AcceptTcpClientAsync(), target, _open.Token);
        });
    }

    public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

    public void Shut() => _open.Cancel();

    public void Open() => _open = new();

    public void Dispose()
    {
        Shut();
        _listener.Dispose();
    }

    private static async Task ForwardAsync(TcpClient near, int target, CancellationToken open)
    {
        using (near)
        using (var far = new TcpClient { NoDelay = true })
        {
            near.NoDelay = true;
            await far.ConnectAsync(IPAddress.Loopback, target, open);
            await Task.WhenAny(near.GetStream().CopyToAsync(far.GetStream(), open), far.GetStream().CopyToAsync(near.GetStream(), open));
        }
    }
}
