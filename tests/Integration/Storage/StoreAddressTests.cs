using System.Buffers.Text;
using System.Text.Json;
using Azure.Core;
using Azure.Core.Pipeline;
using Azure.Storage.Blobs;
using DeepTime.Storage;

namespace DeepTime.Tests.Storage;

public class StoreAddressTests
{
    [Theory]
    [InlineData("https://lab.blob.core.windows.net", "https://lab.blob.core.windows.net/deeptime")]
    [InlineData("https://lab.blob.core.windows.net/runs/", "https://lab.blob.core.windows.net/runs")]
    public void An_account_url_gives_the_container_and_the_table_service(string url, string container)
    {
        var address = (AzureAddress)StoreAddress.Parse(url, credential: new MadeUpIdentity());

        Assert.Equal(container, address.Open().Description);
        Assert.Equal("https://lab.table.core.windows.net/", address.TableUrl.ToString());
    }

    [Theory]
    [InlineData("AccountName=lab;AccountKey=hush!")]
    [InlineData("https://lab.blob.core.windows.net/?sig=hush")]
    [InlineData("gs://hush/bucket")]
    [InlineData("s3://id:hush@bucket/prefix")]
    [InlineData("s3://bucket/prefix?key=hush")]
    [InlineData("s3://bucket/../hush")]
    [InlineData("s3://hush:9000/bucket")]
    [InlineData("s3://")]
    [InlineData("s3:/hush/prefix")]
    [InlineData("https:/hush.blob.core.windows.net")]
    public void A_bad_address_is_refused_without_being_repeated_or_taken_for_a_folder(string text)
    {
        var error = Assert.Throws<FormatException>(() => StoreAddress.Parse(text, credential: new MadeUpIdentity()));

        Assert.DoesNotContain("hush", error.ToString());
    }

    [Theory]
    [InlineData("s3://lab", "s3://lab")]
    [InlineData(" S3://lab//runs/2026/ ", "s3://lab/runs/2026")]
    public void An_s3_url_names_one_store_however_its_slashes_stand(string url, string name) =>
        Assert.Equal(name, StoreAddress.Parse(url).Open().Description);

    /// <summary>Azurite checks a bearer token's claims but not its signature.</summary>
    [Fact]
    public async Task The_store_works_with_an_identity_over_https()
    {
        using var folder = new Scratch();
        using var authority = new Certificates();
        authority.Issue(folder.Folder);
        int port = Azurite.FreePort();
        using var azurite = new Child(
            folder.Folder,
            Repo.NeedTool("node"),
            [
                Azurite.Script("blob/main"),
                "--silent",
                "--skipApiVersionCheck",
                "--disableTelemetry",
                "--inMemoryPersistence",
                "--blobHost",
                "127.0.0.1",
                "--blobPort",
                $"{port}",
                "--oauth",
                "basic",
                "--cert",
                "tls.crt",
                "--key",
                "tls.key",
            ]
        );
        await azurite.SaysAsync("successfully listens");

        var admitted = Store(new());
        Assert.True(await admitted.TryWriteAsync("a", "x"u8.ToArray(), null));

        var refused = Store(new(audience: "https://elsewhere.invalid"));
        var error = await Assert.ThrowsAsync<StoreUnavailableException>(() => refused.ReadAsync("a"));
        Assert.Contains("403", error.Message);

        AzureBlobStore Store(MadeUpIdentity identity)
        {
            var options = AzureBlobStore.ClientOptions();
            options.Transport = new HttpClientTransport(
                new HttpClientHandler
                {
                    ServerCertificateCustomValidationCallback = (_, certificate, _, _) =>
                        certificate.ExportCertificatePem() == File.ReadAllText(folder["tls.crt"]),
                }
            );
            var url = new Uri($"https://127.0.0.1:{port}/devstoreaccount1/deeptime");
            return new(new BlobContainerClient(url, identity, options));
        }
    }

    private sealed class MadeUpIdentity(string audience = "https://storage.azure.com") : TokenCredential
    {
        public override AccessToken GetToken(TokenRequestContext requestContext, CancellationToken cancellationToken)
        {
            long now = DateTimeOffset.UtcNow.ToUnixTimeSeconds();
            object[] parts =
            [
                new { alg = "HS256", typ = "JWT" },
                new
                {
                    aud = audience,
                    iss = "https://sts.windows.net/test/",
                    iat = now - 60,
                    nbf = now - 60,
                    exp = now + 3600,
                },
                "unsigned",
            ];
            var encoded = parts.Select(part => Base64Url.EncodeToString(JsonSerializer.SerializeToUtf8Bytes(part)));
            return new(string.Join('.', encoded), DateTimeOffset.UtcNow.AddHours(1));
        }

        public override ValueTask<AccessToken> GetTokenAsync(
            TokenRequestContext requestContext,
            CancellationToken cancellationToken
        ) => new(GetToken(requestContext, cancellationToken));
    }
}
