using System.Text;
using DeepTime.Storage;

namespace DeepTime.Tests.Storage;

/// <summary>What every store must do. A new store gets one subclass.</summary>
public abstract class BlobStoreContract
{
    [Fact]
    public async Task An_empty_store_has_nothing_and_deletes_nothing_gladly()
    {
        var store = await CreateAsync();

        Assert.Null(await store.ReadAsync("a/b"));
        Assert.False(await store.ExistsAsync("a/b"));
        Assert.Empty(await store.ListAsync(""));
        await store.DeleteAsync("a/b");
    }

    [Fact]
    public async Task A_write_needs_the_version_that_is_there()
    {
        var store = await CreateAsync();

        Assert.True(await store.TryWriteAsync("a/b.json", Bytes("one"), null));
        var first = await store.ReadAsync("a/b.json");
        Assert.False(await store.TryWriteAsync("a/b.json", Bytes("other"), null));

        Assert.True(await store.TryWriteAsync("a/b.json", Bytes("two"), first.Version));
        Assert.False(await store.TryWriteAsync("a/b.json", Bytes("stale"), first.Version));
        var second = await store.ReadAsync("a/b.json");
        Assert.Equal(Bytes("two"), second.Bytes);

        await store.DeleteAsync("a/b.json");
        Assert.False(await store.ExistsAsync("a/b.json"));
        Assert.True(await store.TryCreateLooselyAsync("a/b.json", Bytes("three")));
        Assert.False(await store.TryCreateLooselyAsync("a/b.json", Bytes("four")));
    }

    [Theory]
    [InlineData(10)]
    [InlineData(3_000_000)]
    public async Task A_stream_creates_a_blob_once_and_reads_it_back(int length)
    {
        var store = await CreateAsync();
        byte[] bytes = [.. Enumerable.Range(0, length).Select(index => (byte)(index % 251))];
        using var content = new MemoryStream(bytes) { Position = length };
        Assert.Null(await store.OpenReadAsync("a/large"));

        Assert.True(await store.TryCreateAsync("a/large", content));
        Assert.False(await store.TryCreateAsync("a/large", content));

        await using var stored = await store.OpenReadAsync("a/large");
        using var copy = new MemoryStream();
        stored.CopyTo(copy);
        Assert.Equal(bytes, copy.ToArray());
    }

    [Fact]
    public async Task Racing_writers_lose_no_update()
    {
        var store = await CreateAsync();

        var writers = Enumerable.Range(0, 6).Select(writer => Task.Run(() => AppendEightTimesAsync((byte)writer)));
        await Task.WhenAll(writers);

        var counter = await store.ReadAsync("counter");
        Assert.Equal(48, counter.Bytes.Length);

        async Task AppendEightTimesAsync(byte mark)
        {
            int written = 0;
            while (written < 8)
            {
                var blob = await store.ReadAsync("counter");
                byte[] longer = [.. blob?.Bytes ?? [], mark];
                if (await store.TryWriteAsync("counter", longer, blob?.Version))
                    written++;
            }
        }
    }

    [Fact]
    public async Task A_listing_goes_by_prefix_and_gives_sizes()
    {
        var store = await CreateAsync();
        foreach (string name in new[] { "a/x-1", "a/x-2", "a/y", "a/deep/x", "ab" })
            await store.TryWriteAsync(name, Bytes(name), null);

        var byStartOfName = await store.ListAsync("a/x-");
        var byFolder = await store.ListAsync("a/");
        var all = await store.ListAsync("");

        Assert.Equal([("a/x-1", 5L), ("a/x-2", 5L)], byStartOfName.Select(blob => (blob.Name, blob.Bytes)).Order());
        Assert.Equal(4, byFolder.Count);
        Assert.Equal(5, all.Count);
    }

    [Fact]
    public async Task Empty_and_large_blobs_come_back_whole_and_keep_their_condition()
    {
        var store = await CreateAsync();
        byte[] large = new byte[40 << 20];
        new Random(1).NextBytes(large);

        Assert.True(await store.TryWriteAsync("empty", Array.Empty<byte>(), null));
        Assert.True(await store.TryWriteAsync("large", large, null));
        Assert.False(await store.TryWriteAsync("empty", large, null));

        var storedEmpty = await store.ReadAsync("empty");
        var storedLarge = await store.ReadAsync("large");
        Assert.Empty(storedEmpty.Bytes);
        Assert.True(storedLarge.Bytes.SequenceEqual(large));
    }

    [Theory]
    [InlineData("../up")]
    [InlineData("/root")]
    [InlineData("a//b")]
    [InlineData("a\\b")]
    [InlineData(".work/token")]
    public async Task A_name_that_could_lead_elsewhere_is_refused(string name)
    {
        var store = await CreateAsync();

        await Assert.ThrowsAsync<ArgumentException>(() => store.ReadAsync(name));
    }

    [Fact]
    public async Task A_store_that_is_away_says_so_without_a_secret()
    {
        var (store, secret) = await CreateUnavailableAsync();

        var error = await Assert.ThrowsAsync<StoreUnavailableException>(() =>
            store.TryWriteAsync("a/b", Bytes("x"), null)
        );

        Assert.Contains(store.Description, error.Message);
        Assert.DoesNotContain(secret, error.ToString());
    }

    protected abstract Task<IBlobStore> CreateAsync();

    protected abstract Task<(IBlobStore Store, string Secret)> CreateUnavailableAsync();

    private static byte[] Bytes(string text) => Encoding.UTF8.GetBytes(text);
}

public sealed class FolderStoreTests : BlobStoreContract, IDisposable
{
    private readonly Scratch _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_folder_that_has_gone_is_away_and_not_empty()
    {
        var store = new FolderStore(Directory.CreateDirectory(_folder["store"]).FullName);
        Assert.Null(await store.ReadAsync("a"));

        Directory.Delete(_folder["store"]);

        await Assert.ThrowsAsync<StoreUnavailableException>(() => store.ReadAsync("a"));
    }

    protected override Task<IBlobStore> CreateAsync() => Task.FromResult(StoreAddress.Parse(_folder["store"]).Open());

    protected override Task<(IBlobStore, string)> CreateUnavailableAsync()
    {
        string file = _folder.Write("a-file", "");
        var store = StoreAddress.Parse(file).Open();
        return Task.FromResult((store, "no secret"));
    }
}

public sealed class AzureBlobStoreTests(Azurite azurite) : BlobStoreContract, IClassFixture<Azurite>
{
    protected override async Task<IBlobStore> CreateAsync() =>
        StoreAddress.Parse(await azurite.ConnectionStringAsync(), Azurite.NewContainer()).Open();

    protected override Task<(IBlobStore, string)> CreateUnavailableAsync()
    {
        string endpoint = $"http://127.0.0.1:{Azurite.FreePort()}/account";
        var address = StoreAddress.Parse($"BlobEndpoint={endpoint};SharedAccessSignature=sv=2024-01-01&sig=hush");
        return Task.FromResult((address.Open(), "hush"));
    }
}
