using System.Net;
using Amazon.Runtime;
using Amazon.S3;
using Amazon.S3.Model;

namespace DeepTime.Storage;

/// <summary>One conditional write of an object. It may take any time, for as long as bytes keep moving.</summary>
/// <param name="key">Without the store's prefix.</param>
/// <param name="version">The ETag that the object must have; null if there must be no object.</param>
internal sealed class S3Upload(S3Bucket bucket, string key, Stream content, string? version)
{
    /// <summary>Larger objects go up in parts of this size. AWS takes parts of 5 MiB to 5 GiB.</summary>
    public const long PartBytes = 32 << 20;

    public const int MostParts = 10_000;

    /// <summary>Names the write that made an object.</summary>
    private const string WriteHeader = "x-amz-meta-write";

    private const int MostConflicts = 5;

    /// <summary>Megabytes may still wait in buffers when the last piece has been handed over.</summary>
    private static readonly TimeSpan SilenceOfLargeUpload = TimeSpan.FromSeconds(90);

    private readonly string _write = Guid.NewGuid().ToString("N");

    private enum Outcome
    {
        Written,
        Refused,

        /// <summary>Another request for the key came between. The condition may still hold.</summary>
        Conflict,
    }

    public bool IsInParts { get; init; } = content.Length > PartBytes;

    private string FullKey => bucket.Prefix + key;

    private string? IfNoneMatch => version is null ? "*" : null;

    public static long PartBytesOf(long length) => Math.Max(PartBytes, (length + MostParts - 1) / MostParts);

    /// <summary>Returns whether it was written.</summary>
    public async Task<bool> RunAsync(CancellationToken cancellation)
    {
        using var turn = await UploadTurn.TakeAsync(content.Length, cancellation).ConfigureAwait(false);
        for (int conflicts = 0; conflicts < MostConflicts; conflicts++)
        {
            var upload = IsInParts ? PutPartsAsync(cancellation) : PutAsync(cancellation);
            var outcome = await upload.ConfigureAwait(false);
            if (outcome != Outcome.Conflict)
                return outcome == Outcome.Written || await IsOwnAsync(cancellation).ConfigureAwait(false);
            await Task.Delay(Random.Shared.Next(50 << conflicts), cancellation).ConfigureAwait(false);
        }
        throw new StoreUnavailableException(bucket.Description, $"other writers keep interrupting a write of {key}.");
    }

    private static async Task<Outcome> OutcomeOfAsync(Task request)
    {
        try
        {
            await request.ConfigureAwait(false);
            return Outcome.Written;
        }
        catch (AmazonS3Exception error) when (IsRefusal(error))
        {
            return Outcome.Refused;
        }
        catch (AmazonS3Exception error) when (error.ErrorCode is "ConditionalRequestConflict" or "OperationAborted")
        {
            return Outcome.Conflict;
        }
        catch (AmazonS3Exception error) when (error.ErrorCode == "NoSuchUpload")
        {
            // An earlier try has completed it, or a rule of the bucket has removed it. Starting again tells which.
            return Outcome.Conflict;
        }

        // The completion of an upload in parts may give its error inside an answer with the status 200.
        static bool IsRefusal(AmazonS3Exception error) =>
            error.StatusCode == HttpStatusCode.PreconditionFailed
            || error.ErrorCode is "PreconditionFailed" or "NoSuchKey";
    }

    /// <summary>The SDK repeats a request whose answer was lost, and the first try then fails the second.</summary>
    private async Task<bool> IsOwnAsync(CancellationToken cancellation)
    {
        var stored = await bucket.HeadAsync(key, cancellation).ConfigureAwait(false);
        return stored?.Metadata[WriteHeader] == _write;
    }

    private Task<Outcome> PutAsync(CancellationToken cancellation) =>
        bucket.SendAsync(
            (client, limit) =>
            {
                content.Position = 0;
                var request = new PutObjectRequest
                {
                    BucketName = bucket.Name,
                    Key = FullKey,
                    InputStream = content,
                    AutoCloseStream = false,
                    UseChunkEncoding = false,
                    IfMatch = version,
                    IfNoneMatch = IfNoneMatch,
                    Metadata = { [WriteHeader] = _write },
                    StreamTransferProgress = Prolonging(limit),
                };
                return OutcomeOfAsync(client.PutObjectAsync(request, limit.Token));
            },
            cancellation
        );

    private async Task<Outcome> PutPartsAsync(CancellationToken cancellation)
    {
        string upload = await BeginAsync(cancellation).ConfigureAwait(false);
        Outcome? outcome = null;
        try
        {
            List<PartETag> parts = [];
            long partBytes = PartBytesOf(content.Length);
            for (long start = 0; start < content.Length; start += partBytes)
            {
                long length = Math.Min(partBytes, content.Length - start);
                var sending = PutPartAsync(upload, parts.Count + 1, start, length, cancellation);
                parts.Add(await sending.ConfigureAwait(false));
            }
            outcome = await CompleteAsync(upload, parts, cancellation).ConfigureAwait(false);
            return outcome.Value;
        }
        finally
        {
            if (outcome != Outcome.Written)
                await AbortAsync(upload).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task<string> BeginAsync(CancellationToken cancellation)
    {
        var request = new InitiateMultipartUploadRequest
        {
            BucketName = bucket.Name,
            Key = FullKey,
            Metadata = { [WriteHeader] = _write },
        };
        var begun = bucket.SendAsync(
            (client, limit) => client.InitiateMultipartUploadAsync(request, limit.Token),
            cancellation
        );
        return (await begun.ConfigureAwait(false)).UploadId;
    }

    private Task<PartETag> PutPartAsync(
        string upload,
        int number,
        long start,
        long length,
        CancellationToken cancellation
    ) =>
        bucket.SendAsync(
            async (client, limit) =>
            {
                content.Position = start;
                var request = new UploadPartRequest
                {
                    BucketName = bucket.Name,
                    Key = FullKey,
                    UploadId = upload,
                    PartNumber = number,
                    PartSize = length,
                    InputStream = content,
                    UseChunkEncoding = false,
                    StreamTransferProgress = Prolonging(limit),
                };
                var sent = await client.UploadPartAsync(request, limit.Token).ConfigureAwait(false);
                return new PartETag(number, sent.ETag);
            },
            cancellation
        );

    private Task<Outcome> CompleteAsync(string upload, List<PartETag> parts, CancellationToken cancellation) =>
        bucket.SendAsync(
            (client, limit) =>
            {
                // AWS may take several minutes to join the parts.
                limit.CancelAfter(TimeSpan.FromMinutes(content.Length > PartBytes ? 10 : 1));
                var request = new CompleteMultipartUploadRequest
                {
                    BucketName = bucket.Name,
                    Key = FullKey,
                    UploadId = upload,
                    PartETags = parts,
                    IfMatch = version,
                    IfNoneMatch = IfNoneMatch,
                };
                return OutcomeOfAsync(client.CompleteMultipartUploadAsync(request, limit.Token));
            },
            cancellation
        );

    /// <summary>Parts that are never completed are kept, and billed, though no listing shows them.</summary>
    private async Task AbortAsync(string upload)
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(5));
        var aborting = bucket.SendAsync(
            (client, limit) => client.AbortMultipartUploadAsync(bucket.Name, FullKey, upload, limit.Token),
            patience.Token
        );
        await aborting.ConfigureAwait(false);
    }

    private EventHandler<StreamTransferProgressArgs>? Prolonging(CancellationTokenSource limit)
    {
        if (content.Length <= UploadTurn.LargeBytes)
            return null;
        return (_, _) =>
        {
            try
            {
                limit.CancelAfter(SilenceOfLargeUpload);
            }
            catch (ObjectDisposedException)
            {
                // The SDK reports from another thread, so the request may be over.
            }
        };
    }
}
