namespace DeepTime.Storage;

/// <summary>
/// Tries each condition that the store relies on. Some servers take the headers and ignore them, and two attempts at
/// one trial could then both write its result.
/// </summary>
internal static class S3Conditions
{
    /// <summary>The ETag of no bytes, which no object of the check has.</summary>
    private const string OtherVersion = "\"d41d8cd98f00b204e9800998ecf8427e\"";

    /// <summary>What the server does wrongly; null if nothing.</summary>
    public static async Task<string?> FindFaultAsync(S3Bucket bucket)
    {
        string key = $"{S3BlobStore.PrivateFolder}/check-{Guid.NewGuid():N}";
        try
        {
            return await FindFaultAsync(bucket, key).ConfigureAwait(false);
        }
        finally
        {
            await bucket.DeleteAsync(key, default).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private static async Task<string?> FindFaultAsync(S3Bucket bucket, string key)
    {
        if (await WritesAsync(OtherVersion))
            return "ignores If-Match on a PUT to a key that does not exist";
        if (!await WritesAsync(version: null))
            return "refuses If-None-Match on a PUT to a new key";
        if (await WritesAsync(version: null))
            return "ignores If-None-Match on a PUT";
        if (await WritesAsync(OtherVersion))
            return "ignores If-Match on a PUT";
        if (await WritesAsync(version: null, inParts: true))
            return "ignores If-None-Match when a multipart upload is completed";
        if (await WritesAsync(OtherVersion, inParts: true))
            return "ignores If-Match when a multipart upload is completed";

        using var stored = await bucket.GetAsync(key, default);
        if (stored is null)
            return "does not show an object that has just been written";
        return await WritesAsync(stored.ETag) ? null : "refuses If-Match on a PUT with the object's own ETag";

        Task<bool> WritesAsync(string? version, bool inParts = false)
        {
            var content = new BinaryData(Guid.NewGuid().ToByteArray()).ToStream();
            return new S3Upload(bucket, key, content, version) { IsInParts = inParts }.RunAsync(default);
        }
    }
}
