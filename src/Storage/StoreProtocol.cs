namespace DeepTime.Storage;

/// <summary>
/// How a store is spoken of over HTTP. A blob's name is a query parameter, since servers and clients tidy paths.
/// Its version is the ETag, and a write that loses its race gets status 412.
/// </summary>
public static class StoreProtocol
{
    /// <summary>GET, HEAD, PUT and DELETE, with <c>name</c>. A PUT has If-Match or If-None-Match.</summary>
    public const string BlobPath = "/cluster/v1/blob";

    /// <summary>GET, with <c>prefix</c>. The answer is a JSON array of <see cref="BlobEntry"/>.</summary>
    public const string ListPath = "/cluster/v1/blobs";

    /// <summary>Twice the checkpoint of the largest network that the engine can hold.</summary>
    public const long MostBytes = 32L << 30;
}
