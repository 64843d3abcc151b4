using Azure.Core;
using Azure.Storage.Blobs;

namespace DeepTime.Storage;

/// <summary>
/// A container in a storage account, by connection string or by URL and identity. The container's name is also the
/// cluster's.
/// </summary>
public sealed class AzureAddress : SharedAddress
{
    private readonly BlobServiceClient _service;

    internal AzureAddress(string connectionString, string container)
    {
        ConnectionString = connectionString;
        Container = container;
        try
        {
            _service = new(connectionString, AzureBlobStore.ClientOptions());
        }
        catch (Exception error) when (error is FormatException or ArgumentException)
        {
            throw new FormatException(
                "The store's connection string is not valid. Copy it whole from the storage account's access keys."
            );
        }
    }

    internal AzureAddress(Uri account, TokenCredential credential, string container)
    {
        Credential = credential;
        Container = container;
        _service = new(account, credential, AzureBlobStore.ClientOptions());
    }

    public string Container { get; }

    public override string Name => Container;

    public string? ConnectionString { get; }

    public TokenCredential? Credential { get; }

    /// <summary>The account's table service, for use with <see cref="Credential"/>.</summary>
    public Uri TableUrl => new UriBuilder(_service.Uri) { Host = _service.Uri.Host.Replace(".blob.", ".table.") }.Uri;

    public override IBlobStore Open() => new AzureBlobStore(_service.GetBlobContainerClient(Container));
}
