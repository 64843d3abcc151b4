using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace DeepTime.Tests.Support;

/// <summary>Forwards one loopback port to another, as a link that can be cut, silenced or slowed.</summary>
internal sealed class Valve : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private volatile CancellationTokenSource _open = new();
    private volatile bool _isSilent;
    private TimeSpan _busyUntil;

    public Valve(int target)
    {
        _listener.Start();
        _ = Task.Run(async () =>
        {
            while (true)
            {
                var near = await _listener.AcceptTcpClientAsync();
                _ = ForwardAsync(near, target, _open.Token);
            }
        });
    }

    public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

    /// <summary>Shared by all connections, in both directions. Null is no limit.</summary>
    public double? BitsPerSecond { get; set; }

    /// <summary>Ends every connection, and each new one at once.</summary>
    public void Shut() => _open.Cancel();

    /// <summary>Keeps the connections, and drops what they carry.</summary>
    public void Silence() => _isSilent = true;

    public void Open()
    {
        Shut();
        _isSilent = false;
        _open = new();
    }

    public void Dispose()
    {
        Shut();
        _listener.Dispose();
    }

    private async Task ForwardAsync(TcpClient near, int target, CancellationToken open)
    {
        using (near)
        using (var far = new TcpClient { NoDelay = true })
        {
            near.NoDelay = true;
            await far.ConnectAsync(IPAddress.Loopback, target, open);
            var outward = CarryAsync(near.GetStream(), far.GetStream(), open);
            var back = CarryAsync(far.GetStream(), near.GetStream(), open);
            await Task.WhenAny(outward, back);
        }
    }

    private async Task CarryAsync(Stream from, Stream to, CancellationToken open)
    {
        byte[] buffer = new byte[32 << 10];
        while (await from.ReadAsync(buffer, open) is > 0 and int length)
        {
            if (BitsPerSecond is { } rate)
                await Task.Delay(TakeTurn(TimeSpan.FromSeconds(8 * length / rate)), open);
            if (!_isSilent)
                await to.WriteAsync(buffer.AsMemory(0, length), open);
        }
    }

    /// <summary>How long from now until the link has carried something that takes it this long.</summary>
    private TimeSpan TakeTurn(TimeSpan needed)
    {
        lock (_clock)
        {
            var now = _clock.Elapsed;
            _busyUntil = (_busyUntil > now ? _busyUntil : now) + needed;
            return _busyUntil - now;
        }
    }
}

/// <summary>One process's way to the store's ports. The blobs are at the first.</summary>
internal sealed class StoreRoute(params int[] targets) : IDisposable
{
    private readonly Valve[] _valves = Array.ConvertAll(targets, target => new Valve(target));

    public int[] Ports => Array.ConvertAll(_valves, valve => valve.Port);

    public void Shut() => Array.ForEach(_valves, valve => valve.Shut());

    public void Silence() => Array.ForEach(_valves, valve => valve.Silence());

    public void Open() => Array.ForEach(_valves, valve => valve.Open());

    public void Slow(double bitsPerSecond) => _valves[0].BitsPerSecond = bitsPerSecond;

    public void Dispose() => Array.ForEach(_valves, valve => valve.Dispose());
}
