using Amazon.S3.Model;

namespace DeepTime.Storage;

/// <summary>
/// Blobs as objects under a prefix, byte for byte as a folder has them. A version is an ETag. Nothing is written before
/// the server has passed <see cref="S3Conditions"/>; reading needs no such check, and no right to write.
/// </summary>
public sealed class S3BlobStore : IBlobStore
{
    /// <summary>No blob can have a name in it.</summary>
    internal const string PrivateFolder = ".cluster";

    private readonly S3Bucket _bucket;
    private readonly Lock _lock = new();
    private Task<string?>? _fault;

    internal S3BlobStore(S3Bucket bucket) => _bucket = bucket;

    public string Description => _bucket.Description;

    public async Task<Blob?> ReadAsync(string name, CancellationToken cancellation = default)
    {
        using var found = await _bucket.GetAsync(BlobName.Checked(name), cancellation).ConfigureAwait(false);
        return found is null ? null : new(await BytesOfAsync(found, cancellation).ConfigureAwait(false), found.ETag);
    }

    public async Task<bool> ExistsAsync(string name, CancellationToken cancellation = default) =>
        await _bucket.HeadAsync(BlobName.Checked(name), cancellation).ConfigureAwait(false) is not null;

    public Task<bool> TryWriteAsync(
        string name,
        ReadOnlyMemory<byte> bytes,
        string? version,
        CancellationToken cancellation = default
    ) => TryUploadAsync(BlobName.Checked(name), new BinaryData(bytes).ToStream(), version, cancellation);

    public Task<bool> TryCreateAsync(string name, Stream content, CancellationToken cancellation = default) =>
        TryUploadAsync(BlobName.Checked(name), content, version: null, cancellation);

    public async Task<Stream?> OpenReadAsync(string name, CancellationToken cancellation = default)
    {
        var found = await _bucket.GetAsync(BlobName.Checked(name), cancellation).ConfigureAwait(false);
        return found is null ? null : new BlobStream(found.ResponseStream, Description, found);
    }

    public Task DeleteAsync(string name, CancellationToken cancellation = default) =>
        _bucket.DeleteAsync(BlobName.Checked(name), cancellation);

    public async Task<IReadOnlyList<BlobEntry>> ListAsync(string prefix, CancellationToken cancellation = default)
    {
        // A page has at most 1,000 keys. One with fewer, or none, need not be the last.
        List<BlobEntry> entries = [];
        var request = new ListObjectsV2Request { BucketName = _bucket.Name, Prefix = _bucket.Prefix + prefix };
        while (true)
        {
            var asking = _bucket.SendAsync(
                (client, limit) => client.ListObjectsV2Async(request, limit.Token),
                cancellation
            );
            var page = await asking.ConfigureAwait(false);
            entries.AddRange((page.S3Objects ?? []).Select(EntryOf).Where(entry => BlobName.IsValid(entry.Name)));
            if (page.IsTruncated != true)
                return entries;
            request.ContinuationToken =
                page.NextContinuationToken
                ?? throw new StoreUnavailableException(Description, "it cuts a listing short, with no way to go on.");
        }

        BlobEntry EntryOf(S3Object listed) => new(listed.Key[_bucket.Prefix.Length..], listed.Size ?? 0);
    }

    /// <summary>Keeps a secret beside the blobs, unless one is there, and gives the one that is.</summary>
    /// <returns>Its bytes, and when they were stored. That time tells a copy of the store from its original.</returns>
    public async Task<(byte[] Bytes, DateTime? Stored)> KeepSecretAsync(string name, byte[] bytes)
    {
        string key = $"{PrivateFolder}/{name}";
        await TryUploadAsync(key, new BinaryData(bytes).ToStream(), version: null, default).ConfigureAwait(false);
        using var found =
            await _bucket.GetAsync(key, default).ConfigureAwait(false)
            ?? throw new StoreUnavailableException(Description, $"{key} has just been deleted.");
        return (await BytesOfAsync(found, default).ConfigureAwait(false), found.LastModified?.ToUniversalTime());
    }

    private async Task<byte[]> BytesOfAsync(GetObjectResponse found, CancellationToken cancellation)
    {
        // A proxy may send the object in chunks, and then gives no length.
        using var bytes = new MemoryStream((int)Math.Clamp(found.ContentLength, 0, Array.MaxLength));
        await using var content = new BlobStream(found.ResponseStream, Description);
        await content.CopyToAsync(bytes, cancellation).ConfigureAwait(false);
        return bytes.Length == bytes.Capacity ? bytes.GetBuffer() : bytes.ToArray();
    }

    private async Task<bool> TryUploadAsync(string key, Stream content, string? version, CancellationToken cancellation)
    {
        if (await FindFaultOnceAsync().WaitAsync(cancellation).ConfigureAwait(false) is { } fault)
            throw new StoreUnavailableException(
                Description,
                $"its server {fault}, so writers could overwrite each other. Upgrade it, or use another."
            );
        return await new S3Upload(_bucket, key, content, version).RunAsync(cancellation).ConfigureAwait(false);
    }

    /// <summary>A check that an outage cut short is made again.</summary>
    private Task<string?> FindFaultOnceAsync()
    {
        lock (_lock)
        {
            if (_fault is null or { IsFaulted: true })
                _fault = Task.Run(() => S3Conditions.FindFaultAsync(_bucket));
            return _fault;
        }
    }
}
