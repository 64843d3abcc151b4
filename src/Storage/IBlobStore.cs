namespace DeepTime.Storage;

/// <summary>
/// Named byte strings. Every implementation keeps these promises:
/// <list type="bullet">
/// <item>A write is atomic, and durable once it returns. A reader sees all of the old bytes or all of the new.</item>
/// <item>Of writers that race under one condition, exactly one succeeds.</item>
/// <item>Any failure to reach or change the store is a <see cref="StoreUnavailableException"/>. A write that throws it
/// may still have happened.</item>
/// </list>
/// Names are checked by <see cref="BlobName"/>.
/// </summary>
public interface IBlobStore
{
    /// <summary>Where the store is, without any secret.</summary>
    string Description { get; }

    Task<Blob?> ReadAsync(string name, CancellationToken cancellation = default);

    Task<bool> ExistsAsync(string name, CancellationToken cancellation = default);

    /// <summary>
    /// Writes if the blob is still at <paramref name="version"/> or, with null, if there is none yet.
    /// </summary>
    /// <returns>Whether it was written.</returns>
    Task<bool> TryWriteAsync(
        string name,
        ReadOnlyMemory<byte> bytes,
        string? version,
        CancellationToken cancellation = default
    );

    /// <summary>
    /// Creates a blob that may be missing or cut short after a power cut, which spares a disk its flushes.
    /// </summary>
    Task<bool> TryCreateLooselyAsync(
        string name,
        ReadOnlyMemory<byte> bytes,
        CancellationToken cancellation = default
    ) => TryWriteAsync(name, bytes, null, cancellation);

    /// <summary>Creates a blob that is too large to hold in memory twice. Returns false if there is one.</summary>
    /// <param name="content">It can seek, and is read from its start.</param>
    Task<bool> TryCreateAsync(string name, Stream content, CancellationToken cancellation = default);

    /// <summary>
    /// Such a blob, to be read from start to end; null if there is none. Reading too fails with a
    /// <see cref="StoreUnavailableException"/>.
    /// </summary>
    Task<Stream?> OpenReadAsync(string name, CancellationToken cancellation = default);

    /// <summary>Deleting what is not there is no error.</summary>
    Task DeleteAsync(string name, CancellationToken cancellation = default);

    /// <summary>The blobs whose names start with <paramref name="prefix"/>, in no particular order.</summary>
    Task<IReadOnlyList<BlobEntry>> ListAsync(string prefix, CancellationToken cancellation = default);
}

/// <summary>A blob's content, with the version that a conditional write must name.</summary>
/// <param name="Version">
/// Differs whenever the bytes do. It is no counter: in a folder and on S3, earlier bytes bring back their version. So a
/// writer makes its new bytes from those that it read and from no other blob, and then that does no harm.
/// </param>
public sealed record Blob(byte[] Bytes, string Version);

/// <summary>A line of a listing.</summary>
public sealed record BlobEntry(string Name, long Bytes);

/// <summary>The store cannot be reached, refuses access or is full. The message holds no secret.</summary>
public sealed class StoreUnavailableException(string store, string cause)
    : Exception($"The store {store} is not available: {cause}")
{
    public string Cause => cause;
}
