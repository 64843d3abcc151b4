using System.Collections.Concurrent;
using DeepTime.Storage;

namespace DeepTime.Tests.Storage;

public sealed class SlowLinkTests(Azurite azurite) : IClassFixture<Azurite>
{
    /// <summary>As one request it would take 42 s, where a request may take 30.</summary>
    [Fact]
    public async Task A_checkpoint_of_the_papers_network_goes_up_at_4_megabits_a_second()
    {
        var ports = await azurite.PortsAsync();
        using var route = new StoreRoute(ports.Blobs);
        string container = Azurite.NewContainer();
        byte[] checkpoint = new byte[21_000_000];
        new Random(1).NextBytes(checkpoint);

        route.Slow(bitsPerSecond: 4e6);
        string throughRoute = azurite.ConnectionString((route.Ports[0], ports.Tables));
        var slow = StoreAddress.Parse(throughRoute, container).Open();
        bool isWritten = await slow.TryWriteAsync("checkpoint", checkpoint, null);

        Assert.True(isWritten);
        var direct = StoreAddress.Parse(await azurite.ConnectionStringAsync(), container).Open();
        var stored = await direct.ReadAsync("checkpoint");
        Assert.True(stored.Bytes.SequenceEqual(checkpoint));
    }

    /// <summary>It takes 34 s, where a request that falls silent may take 30.</summary>
    [Fact]
    public async Task An_upload_to_s3_goes_on_for_as_long_as_bytes_move()
    {
        using var server = new SeaweedFs();
        using var route = new StoreRoute(server.Port);
        var slow = await server.OpenAsync(port: route.Ports[0]);

        route.Slow(bitsPerSecond: 4e6);
        bool isWritten = await slow.TryWriteAsync("checkpoint", new byte[17_000_000], null);

        Assert.True(isWritten);
    }

    [Fact]
    public async Task Large_uploads_take_turns()
    {
        ConcurrentDictionary<string, bool> unfinished = [];
        ConcurrentBag<int> atOnce = [];
        await using var server = await LoopbackServer.StartAsync(async context =>
        {
            unfinished[context.Request.Path] = true;
            atOnce.Add(unfinished.Count);
            await context.Request.Body.CopyToAsync(Stream.Null);
            if (context.Request.Query["comp"] == "blocklist")
                unfinished.Remove(context.Request.Path, out _);
            context.Response.StatusCode = 201;
        });
        string connection = $"BlobEndpoint={server.Url}/account;SharedAccessSignature=sv=2024-01-01&sig=x";
        var store = StoreAddress.Parse(connection).Open();

        var uploads = Enumerable.Range(0, 8)
            .Select(index => store.TryWriteAsync($"blob{index}", new byte[4 << 20], null));
        await Task.WhenAll(uploads);

        Assert.InRange(atOnce.Max(), 1, UploadTurn.MostAtOnce);
    }
}
