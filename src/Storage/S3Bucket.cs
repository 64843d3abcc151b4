using System.Net;
using Amazon.Runtime;
using Amazon.S3;
using Amazon.S3.Model;

namespace DeepTime.Storage;

/// <summary>A store's place on S3, and the way in which every request to it is sent and may fail.</summary>
/// <param name="connect">Is put off until the first request, since finding a region may itself fail.</param>
/// <param name="prefix">Empty, or ends with a slash.</param>
internal sealed class S3Bucket(Func<AmazonS3Client> connect, string name, string prefix, string description)
{
    public static readonly TimeSpan Silence = TimeSpan.FromSeconds(30);

    private readonly Lazy<AmazonS3Client> _client = new(connect, LazyThreadSafetyMode.PublicationOnly);

    public string Name => name;

    public string Prefix => prefix;

    public string Description => description;

    /// <summary>A missing bucket gives the same status, and is no empty store.</summary>
    public static bool IsMissingKey(AmazonS3Exception error) =>
        error is { StatusCode: HttpStatusCode.NotFound, ErrorCode: not "NoSuchBucket" };

    /// <summary>Null if there is no such object.</summary>
    public Task<GetObjectResponse?> GetAsync(string key, CancellationToken cancellation) =>
        FindAsync((client, limit) => client.GetObjectAsync(name, prefix + key, limit), cancellation);

    /// <summary>Null if there is no such object.</summary>
    public Task<GetObjectMetadataResponse?> HeadAsync(string key, CancellationToken cancellation) =>
        FindAsync((client, limit) => client.GetObjectMetadataAsync(name, prefix + key, limit), cancellation);

    public Task DeleteAsync(string key, CancellationToken cancellation) =>
        FindAsync((client, limit) => client.DeleteObjectAsync(name, prefix + key, limit), cancellation);

    /// <summary>Gives up after <see cref="Silence"/>, unless the request puts its limit off.</summary>
    public async Task<T> SendAsync<T>(
        Func<AmazonS3Client, CancellationTokenSource, Task<T>> request,
        CancellationToken cancellation
    )
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(Silence);
        try
        {
            return await request(_client.Value, limit).ConfigureAwait(false);
        }
        catch (Exception error) when (IsOutage(error))
        {
            cancellation.ThrowIfCancellationRequested();
            throw new StoreUnavailableException(description, Cause(error));
        }
    }

    private static bool IsOutage(Exception error) =>
        error
            is AmazonServiceException
                or AmazonClientException
                or HttpRequestException
                or IOException
                or System.Net.Sockets.SocketException
                or System.Xml.XmlException
                or TimeoutException
                or OperationCanceledException;

    /// <summary>A server's own message may repeat a key or a token, so only its code is shown.</summary>
    private static string Cause(Exception error) =>
        error switch
        {
            AmazonServiceException { StatusCode: > 0 } refused =>
                $"it answered {(int)refused.StatusCode} {refused.ErrorCode}".TrimEnd() + $".{Advice(refused)}",
            OperationCanceledException or TimeoutException => "it did not answer in time.",
            AmazonServiceException or AmazonClientException when error.InnerException is null =>
                $"{error.Message.Split('\n')[0].Trim()} Check AWS_REGION, and AWS_PROFILE or AWS_ACCESS_KEY_ID.",
            _ => error.Message.Split('\n')[0].Trim(),
        };

    private static string Advice(AmazonServiceException error) =>
        error.ErrorCode switch
        {
            "NoSuchBucket" => " Create the bucket first.",
            "InvalidAccessKeyId" or "SignatureDoesNotMatch" => " Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.",
            "ExpiredToken" => " Sign in to AWS again.",
            "PermanentRedirect" or "AuthorizationHeaderMalformed" => " Set AWS_REGION to the bucket's region.",
            "AccessDenied" => " The identity must be allowed to list the bucket, and to get, put and delete objects.",
            _ => "",
        };

    private Task<T?> FindAsync<T>(
        Func<AmazonS3Client, CancellationToken, Task<T>> request,
        CancellationToken cancellation
    )
        where T : class
    {
        return SendAsync(SendUnlessMissingAsync, cancellation);

        async Task<T?> SendUnlessMissingAsync(AmazonS3Client client, CancellationTokenSource limit)
        {
            try
            {
                return await request(client, limit.Token).ConfigureAwait(false);
            }
            catch (AmazonS3Exception error) when (IsMissingKey(error))
            {
                return null;
            }
        }
    }
}
