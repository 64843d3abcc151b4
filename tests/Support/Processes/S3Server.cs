using System.Security.Cryptography;
using Amazon.Runtime;
using Amazon.S3;
using DeepTime.Storage;

namespace DeepTime.Tests.Support;

/// <summary>A real S3 server on loopback, with keys of its own and one bucket. Its first use starts it.</summary>
public abstract class S3Server : IDisposable
{
    public const string Bucket = "deeptime";

    protected const string KeyId = "tests";

    private readonly Lazy<Task> _started;
    private readonly Scratch _folder = new();
    private Child _process;

    protected S3Server() => _started = new(StartAsync);

    public int Port { get; } = Azurite.FreePort();

    public string Secret { get; } = RandomNumberGenerator.GetHexString(40);

    protected abstract string Environment { get; }

    public static string NewUrl() => $"s3://{Bucket}/stores/{Guid.NewGuid():N}";

    public static S3Address AddressOf(string url, IEnumerable<(string Name, string Value)> variables) =>
        new(url, variables.ToDictionary().GetValueOrDefault);

    public Task ReadyAsync()
    {
        CondaForge.Need(Environment);
        return _started.Value;
    }

    /// <param name="port">That of a proxy in front of it; by default its own.</param>
    public (string, string)[] Variables(int? port = null) =>
        [
            ("AWS_ENDPOINT_URL", $"http://127.0.0.1:{port ?? Port}"),
            ("AWS_ACCESS_KEY_ID", KeyId),
            ("AWS_SECRET_ACCESS_KEY", Secret),
        ];

    /// <inheritdoc cref="Variables" path="/param"/>
    public async Task<S3BlobStore> OpenAsync(string url = null, int? port = null)
    {
        await ReadyAsync();
        return AddressOf(url ?? NewUrl(), Variables(port)).Open();
    }

    /// <summary>For what a user would do with another tool.</summary>
    public AmazonS3Client Connect() =>
        new(
            new BasicAWSCredentials(KeyId, Secret),
            new AmazonS3Config
            {
                ServiceURL = $"http://127.0.0.1:{Port}",
                ForcePathStyle = true,
                MaxErrorRetry = 0,
                RequestChecksumCalculation = RequestChecksumCalculation.WHEN_REQUIRED,
            }
        );

    public void Dispose()
    {
        _process?.Dispose();
        _folder.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected abstract Child Launch(string folder);

    private async Task StartAsync()
    {
        _process = Launch(_folder.Folder);
        using var client = Connect();
        await Wait.ForAsync(TakesAnObjectAsync, takes => takes, _ => $"the S3 server:\n{_process.Errors}");

        async Task<bool> TakesAnObjectAsync()
        {
            try
            {
                var listed = await client.ListBucketsAsync();
                if (listed.Buckets is null or [])
                    await client.PutBucketAsync(Bucket);
                await client.PutObjectAsync(new() { BucketName = Bucket, Key = "ready", ContentBody = "ready" });
                return true;
            }
            catch (Exception error) when (error is AmazonServiceException or HttpRequestException)
            {
                return false;
            }
        }
    }
}

/// <summary>It honours every condition.</summary>
public sealed class SeaweedFs : S3Server
{
    protected override string Environment => "seaweedfs";

    private protected override Child Launch(string folder)
    {
        string[] ports = ["master.port", "volume.port", "filer.port"];
        ports = [.. ports, .. ports.Select(port => $"{port}.grpc"), "s3.port.grpc"];
        string[] arguments =
        [
            "server",
            "-dir=.",
            "-ip=127.0.0.1",
            "-ip.bind=127.0.0.1",
            "-master.telemetry=false",
            "-master.volumeSizeLimitMB=1000",
            "-volume.max=50",
            "-volume.minFreeSpace=0",
            "-filer.localSocket=filer.sock",
            "-s3",
            "-s3.localSocket=s3.sock",
            "-s3.port.iceberg=0",
            $"-s3.port={Port}",
            .. ports.Select(port => $"-{port}={Azurite.FreePort()}"),
        ];
        return new(folder, CondaForge.NeedProgram(Environment, "weed"), arguments, Variables().Skip(1));
    }
}

/// <summary>Its release of January 2025 ignores one of the conditions.</summary>
public sealed class Minio : S3Server
{
    protected override string Environment => "minio";

    private protected override Child Launch(string folder) =>
        new(
            folder,
            CondaForge.NeedProgram(Environment),
            ["server", "data", "--address", $"127.0.0.1:{Port}", "--certs-dir", "certificates"],
            ("MINIO_ROOT_USER", KeyId),
            ("MINIO_ROOT_PASSWORD", Secret),
            ("MINIO_BROWSER", "off"),
            ("MINIO_UPDATE", "off")
        );
}
