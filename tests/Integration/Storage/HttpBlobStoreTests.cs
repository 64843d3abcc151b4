using System.Net;
using DeepTime.Grains.Store;
using DeepTime.Storage;

namespace DeepTime.Tests.Storage;

/// <summary>A folder, through its front end and mutual TLS.</summary>
public sealed class HttpBlobStoreTests : BlobStoreContract, IAsyncLifetime
{
    private ServedFolder _server;

    public async ValueTask InitializeAsync() => _server = await ServedFolder.StartAsync();

    public ValueTask DisposeAsync() => _server.DisposeAsync();

    /// <summary>The requests are made by hand, since the store's own client would refuse these names first.</summary>
    [Fact]
    public async Task A_silo_reaches_neither_the_keys_nor_anything_beside_the_store()
    {
        string outside = _server.Folder.Write("outside", "private");
        var connection = await _server.JoinAsync();
        using var http = connection.Route.CreateClient(connection.Cluster.Tls.Certificate);
        string[] names =
        [
            ".cluster/keys.json",
            "./.cluster/keys.json",
            "a/../.cluster/keys.json",
            "../outside",
            outside,
            @"..\outside",
            "a\0b",
        ];
        foreach (string name in names.Select(Uri.EscapeDataString))
        {
            foreach (var method in new[] { HttpMethod.Get, HttpMethod.Head, HttpMethod.Put, HttpMethod.Delete })
                Assert.Equal(
                    HttpStatusCode.BadRequest,
                    (await http.SendAsync(new(method, $"{StoreProtocol.BlobPath}?name={name}"))).StatusCode
                );
            Assert.Equal(
                HttpStatusCode.BadRequest,
                (await http.GetAsync($"{StoreProtocol.ListPath}?prefix={name}")).StatusCode
            );
        }
        Assert.Equal([StoreLayout.Marker], (await connection.Cluster.Open().ListAsync("")).Select(blob => blob.Name));
        Assert.Equal("private", File.ReadAllText(outside));
    }

    [Fact]
    public async Task The_store_takes_neither_the_secret_nor_another_clusters_certificate_for_its_own()
    {
        await using var other = await ServedFolder.StartAsync();
        var route = (await _server.JoinAsync()).Route;
        foreach (var certificate in new[] { null, (await other.JoinAsync()).Cluster.Tls.Certificate })
        {
            using var http = route.CreateClient(certificate);
            http.DefaultRequestHeaders.Authorization = new("Bearer", _server.Invitation.Secret);
            Assert.Equal(
                HttpStatusCode.Forbidden,
                (await http.GetAsync($"{StoreProtocol.BlobPath}?name={StoreLayout.Marker}")).StatusCode
            );
        }
    }

    protected override async Task<IBlobStore> CreateAsync()
    {
        var store = (await _server.JoinAsync()).Cluster.Open();
        await store.DeleteAsync(StoreLayout.Marker);
        return store;
    }

    protected override async Task<(IBlobStore, string)> CreateUnavailableAsync()
    {
        var store = await CreateAsync();
        await _server.StopAsync();
        return (store, _server.Invitation.Secret);
    }
}
