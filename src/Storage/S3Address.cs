using System.Text.RegularExpressions;
using Amazon;
using Amazon.Runtime;
using Amazon.S3;

namespace DeepTime.Storage;

/// <summary>A prefix in a bucket, on AWS or on another server that speaks S3.</summary>
public sealed partial class S3Address : SharedAddress
{
    internal const string Scheme = "s3://";

    /// <summary>A key may have 1,024 bytes, and the store's own names take less than half of that.</summary>
    private const int LongestPrefixBytes = 512;

    /// <summary>Servers other than AWS mostly have no regions, and expect requests that are signed for this.</summary>
    private const string UsualRegion = "us-east-1";

    private readonly S3BlobStore _store;

    /// <param name="variables">Reads AWS's variables. What they leave open, the SDK finds in its usual way.</param>
    /// <exception cref="FormatException">The message does not repeat the text.</exception>
    public S3Address(string url, Func<string, string?> variables)
    {
        string[] steps = url[Scheme.Length..].Split('/', StringSplitOptions.RemoveEmptyEntries);
        if (steps.Length == 0 || !BucketName().IsMatch(steps[0]))
            throw new FormatException(
                "The store's URL must look like s3://BUCKET/PREFIX. The server and the keys go in AWS_ENDPOINT_URL, "
                    + "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY."
            );
        string prefix = string.Concat(steps.Skip(1).Select(step => $"{step}/"));
        bool isPlain = !steps.Any(step => step is "." or "..") && !UnclearInPrefix().IsMatch(prefix);
        if (!isPlain || System.Text.Encoding.UTF8.GetByteCount(prefix) > LongestPrefixBytes)
            throw new FormatException(
                $"The store's prefix may have {LongestPrefixBytes} bytes, and no '..', '?', '#' or backslash."
            );

        var endpoint = EndpointIn(variables);
        Name = $"{Scheme}{string.Join('/', steps)}";
        _store = new(new(() => Connect(endpoint, variables), steps[0], prefix, Name));
    }

    public override string Name { get; }

    public override S3BlobStore Open() => _store;

    private static string? Given(Func<string, string?> variables, params string[] names) =>
        names.Select(name => variables(name)?.Trim()).FirstOrDefault(value => !string.IsNullOrEmpty(value));

    private static Uri? EndpointIn(Func<string, string?> variables)
    {
        if (Given(variables, "AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL") is not { } text)
            return null;
        Uri.TryCreate(text, UriKind.Absolute, out var url);
        return url is { Scheme: "http" or "https", UserInfo: "", Query: "" }
            ? url
            : throw new FormatException("AWS_ENDPOINT_URL must look like https://s3.example.org:9000.");
    }

    private static AmazonS3Client Connect(Uri? endpoint, Func<string, string?> variables)
    {
        // Retries are few, since callers wait out a longer outage themselves, and say so in the status meanwhile.
        // The store's files carry their own checksums, and not every server takes those that the SDK would add.
        var settings = new AmazonS3Config
        {
            RetryMode = RequestRetryMode.Standard,
            MaxErrorRetry = 2,
            RequestChecksumCalculation = RequestChecksumCalculation.WHEN_REQUIRED,
            ResponseChecksumValidation = ResponseChecksumValidation.WHEN_REQUIRED,
        };

        // The second name is that of AWS's command line, which the SDK does not read.
        string? region = Given(variables, "AWS_REGION", "AWS_DEFAULT_REGION");

        // Without the variables, a profile may still name a server.
        if ((endpoint?.AbsoluteUri ?? settings.ServiceURL) is { Length: > 0 } server)
        {
            settings.ServiceURL = server;
            settings.ForcePathStyle = true;
            settings.AuthenticationRegion = region ?? UsualRegion;
        }
        else if (region is not null)
        {
            settings.RegionEndpoint = RegionEndpoint.GetBySystemName(region);
        }
        return KeysIn(variables) is { } keys ? new(keys, settings) : new(settings);
    }

    private static AWSCredentials? KeysIn(Func<string, string?> variables)
    {
        string? id = Given(variables, "AWS_ACCESS_KEY_ID");
        string? secret = Given(variables, "AWS_SECRET_ACCESS_KEY");
        if (id is null || secret is null)
            return null;
        return Given(variables, "AWS_SESSION_TOKEN") is { } token
            ? new SessionAWSCredentials(id, secret, token)
            : new BasicAWSCredentials(id, secret);
    }

    /// <summary>Wider than AWS's rule for new buckets, since older ones and other servers allow more.</summary>
    [GeneratedRegex(@"\A[A-Za-z0-9][A-Za-z0-9._-]{1,253}[A-Za-z0-9]\z")]
    private static partial Regex BucketName();

    [GeneratedRegex(@"[?#\\\p{Cc}]")]
    private static partial Regex UnclearInPrefix();
}
