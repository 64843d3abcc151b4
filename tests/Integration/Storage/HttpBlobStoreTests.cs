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
            {
                var response = await http.SendAsync(new(method, $"{StoreProtocol.BlobPath}?name={name}"));
                Assert.Equal(HttpStatusCode.BadRequest, response.StatusCode);
            }
            var listing = await http.GetAsync($"{StoreProtocol.ListPath}?prefix={name}");
            Assert.Equal(HttpStatusCode.BadRequest, listing.StatusCode);
        }

        var blobs = await connection.Cluster.Open().ListAsync("");
        Assert.Equal([StoreLayout.Marker], blobs.Select(blob => blob.Name));
        Assert.Equal("private", File.ReadAllText(outside));
    }

    [Fact]
    public async Task The_store_takes_neither_the_secret_nor_another_clusters_certificate_for_its_own()
    {
        await using var other = await ServedFolder.StartAsync();
        var connection = await _server.JoinAsync();
        var otherConnection = await other.JoinAsync();
        foreach (var certificate in new[] { null, otherConnection.Cluster.Tls.Certificate })
        {
            using var http = connection.Route.CreateClient(certificate);
            http.DefaultRequestHeaders.Authorization = new("Bearer", _server.Invitation.Secret);

            var response = await http.GetAsync($"{StoreProtocol.BlobPath}?name={StoreLayout.Marker}");

            Assert.Equal(HttpStatusCode.Forbidden, response.StatusCode);
        }
    }

    protected override async Task<IBlobStore> CreateAsync()
    {
        var connection = await _server.JoinAsync();
        var store = connection.Cluster.Open();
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
