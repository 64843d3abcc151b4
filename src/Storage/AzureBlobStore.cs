using Azure;
using Azure.Identity;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using Azure.Storage.Blobs.Specialized;

namespace DeepTime.Storage;

/// <summary>Blobs in an Azure container, which the first write creates. A version is an ETag.</summary>
public sealed class AzureBlobStore(BlobContainerClient container) : IBlobStore
{
    private readonly BlockUploader _uploader = new();

    public string Description { get; } =
        container.Uri.GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped);

    /// <summary>
    /// Few and quick retries: callers wait out a longer outage themselves, and say so in the status meanwhile.
    /// </summary>
    public static BlobClientOptions ClientOptions() =>
        new()
        {
            Retry =
            {
                MaxRetries = 2,
                Delay = TimeSpan.FromMilliseconds(200),
                NetworkTimeout = TimeSpan.FromSeconds(30),
            },
        };

    public Task<Blob?> ReadAsync(string name, CancellationToken cancellation = default) =>
        Run(
            async () =>
            {
                var content = (await Client(name).DownloadContentAsync(cancellation)).Value;
                return (Blob?)new(content.Content.ToArray(), content.Details.ETag.ToString());
            },
            whenAbsent: null,
            cancellation
        );

    public Task<bool> ExistsAsync(string name, CancellationToken cancellation = default) =>
        Run(async () => (await Client(name).ExistsAsync(cancellation)).Value, whenAbsent: false, cancellation);

    public Task<bool> TryWriteAsync(
        string name,
        ReadOnlyMemory<byte> bytes,
        string? version,
        CancellationToken cancellation = default
    ) => TryUploadAsync(name, new BinaryData(bytes).ToStream(), version, cancellation);

    public Task<bool> TryCreateAsync(string name, Stream content, CancellationToken cancellation = default) =>
        TryUploadAsync(name, content, version: null, cancellation);

    public Task<Stream?> OpenReadAsync(string name, CancellationToken cancellation = default) =>
        Run<Stream?>(
            async () =>
            {
                var download = (await Client(name).DownloadStreamingAsync(cancellationToken: cancellation)).Value;
                return new BlobStream(download.Content, Description, download);
            },
            whenAbsent: null,
            cancellation
        );

    public Task DeleteAsync(string name, CancellationToken cancellation = default) =>
        Run(
            async () => (await Client(name).DeleteIfExistsAsync(cancellationToken: cancellation)).Value,
            whenAbsent: false,
            cancellation
        );

    public Task<IReadOnlyList<BlobEntry>> ListAsync(string prefix, CancellationToken cancellation = default) =>
        Run<IReadOnlyList<BlobEntry>>(
            async () =>
                await container
                    .GetBlobsAsync(BlobTraits.None, BlobStates.None, prefix, cancellation)
                    .Where(blob => BlobName.IsValid(blob.Name))
                    .Select(blob => new BlobEntry(blob.Name, blob.Properties.ContentLength ?? 0))
                    .ToListAsync(cancellation),
            whenAbsent: [],
            cancellation
        );

    /// <summary>The SDK's own messages go on to list the request's headers and URL.</summary>
    private static string Cause(Exception error) =>
        error switch
        {
            AggregateException { InnerExceptions: [.., var last] } => Cause(last),
            RequestFailedException { Status: > 0 } refused => $"it answered {refused.Status} {refused.ErrorCode}.",
            OperationCanceledException => "it did not answer in time.",
            AuthenticationFailedException => "no Azure identity could sign in.",
            _ => error.Message.Split('\n')[0].Trim(),
        };

    private Task<bool> TryUploadAsync(string name, Stream content, string? version, CancellationToken cancellation)
    {
        BlobRequestConditions conditions = version is null
            ? new() { IfNoneMatch = ETag.All }
            : new() { IfMatch = new(version) };
        return Run(() => WriteAsync(mayCreateContainer: true), whenAbsent: false, cancellation);

        async Task<bool> WriteAsync(bool mayCreateContainer)
        {
            try
            {
                await UploadAsync(name, content, conditions, cancellation);
                return true;
            }
            catch (RequestFailedException error)
                when (error.ErrorCode == BlobErrorCode.ContainerNotFound && mayCreateContainer)
            {
                await container.CreateIfNotExistsAsync(cancellationToken: cancellation);
                return await WriteAsync(mayCreateContainer: false);
            }
            catch (RequestFailedException error) when (HasLostRace(error))
            {
                return false;
            }
        }

        // A block list is invalid if the writer that won has swept this one's blocks away.
        static bool HasLostRace(RequestFailedException error) =>
            error.ErrorCode == BlobErrorCode.ConditionNotMet
            || error.ErrorCode == BlobErrorCode.BlobAlreadyExists
            || error.ErrorCode == BlobErrorCode.InvalidBlockList;
    }

    private Task UploadAsync(
        string name,
        Stream content,
        BlobRequestConditions conditions,
        CancellationToken cancellation
    )
    {
        content.Position = 0;
        var blob = container.GetBlockBlobClient(BlobName.Checked(name));
        return content.Length > BlockUploader.SmallestBlock
            ? _uploader.UploadAsync(blob, content, conditions, cancellation)
            : Client(name).UploadAsync(content, new BlobUploadOptions { Conditions = conditions }, cancellation);
    }

    private BlobClient Client(string name) => container.GetBlobClient(BlobName.Checked(name));

    private async Task<T> Run<T>(Func<Task<T>> work, T whenAbsent, CancellationToken cancellation)
    {
        try
        {
            return await work().ConfigureAwait(false);
        }
        catch (RequestFailedException error)
            when (error.ErrorCode == BlobErrorCode.BlobNotFound || error.ErrorCode == BlobErrorCode.ContainerNotFound)
        {
            return whenAbsent;
        }
        catch (Exception error)
            when (error
                    is RequestFailedException
                        or AggregateException
                        or IOException
                        or AuthenticationFailedException
                        or OperationCanceledException
                && !cancellation.IsCancellationRequested
            )
        {
            throw new StoreUnavailableException(Description, Cause(error));
        }
    }
}
