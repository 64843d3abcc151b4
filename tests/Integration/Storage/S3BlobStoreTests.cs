using DeepTime.Storage;
using Microsoft.AspNetCore.Http;

namespace DeepTime.Tests.Storage;

[Collection(OnS3.Name)]
public sealed class S3BlobStoreTests(SeaweedFs server) : BlobStoreContract
{
    private static readonly byte[] One = [1];
    private static readonly byte[] Two = [2];

    [Fact]
    public async Task A_listing_goes_past_a_thousand_keys_and_stays_within_its_prefix()
    {
        string url = S3Server.NewUrl();
        var store = await server.OpenAsync(url);
        var neighbour = await server.OpenAsync($"{url}-other");
        string[] names = [.. Enumerable.Range(0, 1010).Select(number => $"a/{number}").Order()];
        await Parallel.ForEachAsync(names, async (name, token) => await store.TryWriteAsync(name, One, null, token));
        await neighbour.TryWriteAsync("b", One, null);

        var listed = await store.ListAsync("");

        Assert.Equal(names, listed.Select(blob => blob.Name).Order());
    }

    [Fact]
    public async Task An_empty_page_does_not_end_a_listing()
    {
        await using var proxy = await S3Proxy.StartAsync(server.Port);
        var store = await server.OpenAsync($"s3://{S3Server.Bucket}/p", proxy.Port);
        proxy.Once(_ => true, Page("<IsTruncated>true</IsTruncated><NextContinuationToken>t</NextContinuationToken>"));
        proxy.Once(
            request => request.Query["continuation-token"] == "t",
            Page("<IsTruncated>false</IsTruncated><Contents><Key>p/a</Key><Size>3</Size></Contents>")
        );

        var listed = await store.ListAsync("");

        Assert.Equal([new("a", 3)], listed);

        static RequestDelegate Page(string inner) => S3Proxy.Xml(200, $"<ListBucketResult>{inner}</ListBucketResult>");
    }

    [Theory]
    [InlineData(409, "ConditionalRequestConflict")]
    [InlineData(500, "InternalError")]
    [InlineData(503, "SlowDown")]
    [InlineData(400, "RequestTimeout")]
    public async Task A_write_that_is_asked_to_try_again_does(int status, string code)
    {
        await using var proxy = await S3Proxy.StartAsync(server.Port);
        var store = await server.OpenAsync(port: proxy.Port);
        proxy.Once(IsPutOfBlob, S3Proxy.Error(status, code));

        bool isWritten = await store.TryWriteAsync("blob", One, null);

        Assert.True(isWritten && proxy.HasPlayedAll);
        Assert.Equal(One, (await store.ReadAsync("blob")).Bytes);
    }

    [Fact]
    public async Task A_conflict_with_a_writer_that_won_is_a_lost_race()
    {
        await using var proxy = await S3Proxy.StartAsync(server.Port);
        var store = await server.OpenAsync(port: proxy.Port);
        await store.TryWriteAsync("blob", One, null);
        proxy.Once(IsPutOfBlob, S3Proxy.Error(409, "ConditionalRequestConflict"));

        bool isWritten = await store.TryWriteAsync("blob", Two, null);

        Assert.False(isWritten);
        Assert.True(proxy.HasPlayedAll);
    }

    [Fact]
    public async Task A_write_to_a_key_that_has_been_deleted_is_a_lost_race()
    {
        await using var proxy = await S3Proxy.StartAsync(server.Port);
        var store = await server.OpenAsync(port: proxy.Port);
        proxy.Once(IsPutOfBlob, S3Proxy.Error(404, "NoSuchKey"));

        bool isWritten = await store.TryWriteAsync("blob", One, "\"earlier\"");

        Assert.False(isWritten);
        Assert.True(proxy.HasPlayedAll);
    }

    [Fact]
    public async Task A_write_whose_answer_was_lost_is_not_taken_for_a_lost_race()
    {
        await using var proxy = await S3Proxy.StartAsync(server.Port);
        var store = await server.OpenAsync(port: proxy.Port);
        proxy.Once(IsPutOfBlob, proxy.LoseAnswerAsync);

        bool isWritten = await store.TryWriteAsync("blob", One, null);

        Assert.True(isWritten);
        Assert.Equal(2, proxy.Requests.Count(line => line.StartsWith("PUT") && line.EndsWith("/blob")));
    }

    [Theory]
    [InlineData(409, "ConditionalRequestConflict", 2)]
    [InlineData(200, "InternalError", 1)]
    public async Task An_upload_in_parts_whose_completion_fails_ends_whole_and_leaves_no_parts(
        int status,
        string code,
        int starts
    )
    {
        await using var proxy = await S3Proxy.StartAsync(server.Port);
        var store = await server.OpenAsync(port: proxy.Port);
        byte[] large = new byte[S3Upload.PartBytes + 5];
        new Random(1).NextBytes(large);
        proxy.Once(
            request => request.Method == "POST" && IsOfBlob(request) && request.Query.ContainsKey("uploadId"),
            S3Proxy.Error(status, code)
        );

        bool isWritten = await store.TryWriteAsync("blob", large, null);

        Assert.True(isWritten && proxy.HasPlayedAll);
        Assert.True((await store.ReadAsync("blob")).Bytes.SequenceEqual(large));
        Assert.Equal(starts, proxy.Requests.Count(line => line.EndsWith("/blob?uploads")));
        Assert.Equal(starts - 1, proxy.Requests.Count(line => line.StartsWith("DELETE") && line.Contains("/blob?")));
    }

    [Theory]
    [InlineData(S3Upload.PartBytes + 1)]
    [InlineData(S3Upload.PartBytes * S3Upload.MostParts + 1)]
    [InlineData(5L << 40)]
    public void Parts_keep_within_the_limits_of_aws(long length)
    {
        long part = S3Upload.PartBytesOf(length);

        Assert.InRange(part, 5L << 20, 5L << 30);
        Assert.InRange((length + part - 1) / part, 2, 10_000);
    }

    [Theory]
    [InlineData(0, "ignores If-Match on a PUT to a key that does not exist")]
    [InlineData(2, "ignores If-None-Match on a PUT,")]
    [InlineData(3, "ignores If-Match on a PUT,")]
    [InlineData(4, "ignores If-None-Match when a multipart upload is completed")]
    [InlineData(5, "ignores If-Match when a multipart upload is completed")]
    public async Task A_server_that_ignores_a_condition_is_refused_by_its_name(int ignored, string fault)
    {
        await using var proxy = await S3Proxy.StartAsync(server.Port);
        var store = await server.OpenAsync(port: proxy.Port);
        int seen = 0;
        proxy.Once(IsTheIgnored, context => S3Proxy.Xml(200, context.Request.Method == "PUT" ? "" : "<R/>")(context));

        var error = await Assert.ThrowsAsync<StoreUnavailableException>(() => store.TryWriteAsync("blob", One, null));

        Assert.Contains(fault, error.Message);
        Assert.False(await store.ExistsAsync("blob"));

        bool IsTheIgnored(HttpRequest request)
        {
            if (request.Headers.IfMatch.Count + request.Headers.IfNoneMatch.Count > 0)
                seen++;
            return seen > ignored;
        }
    }

    [Fact]
    public async Task A_bucket_that_is_not_there_is_away_and_not_empty()
    {
        var store = await server.OpenAsync("s3://no-such-bucket/store");

        var error = await Assert.ThrowsAsync<StoreUnavailableException>(() => store.ReadAsync("a"));

        Assert.EndsWith("it answered 404 NoSuchBucket. Create the bucket first.", error.Message);
    }

    [Fact]
    public async Task A_wrong_key_is_named_as_the_cause()
    {
        await server.ReadyAsync();
        (string, string)[] variables = [.. server.Variables()[..2], ("AWS_SECRET_ACCESS_KEY", "hush")];
        var store = S3Server.AddressOf(S3Server.NewUrl(), variables).Open();

        var error = await Assert.ThrowsAsync<StoreUnavailableException>(() => store.ReadAsync("a"));

        Assert.Contains("403 SignatureDoesNotMatch. Check AWS_ACCESS_KEY_ID", error.Message);
        Assert.DoesNotContain("hush", error.ToString());
    }

    [Fact]
    public async Task A_prefix_may_have_spaces_and_any_letters()
    {
        var store = await server.OpenAsync($"{S3Server.NewUrl()}/März 2026+a=b&c%20/");

        await store.TryWriteAsync("a/b", One, null);

        Assert.Equal([new("a/b", 1)], await store.ListAsync("a/"));
    }

    protected override async Task<IBlobStore> CreateAsync() => await server.OpenAsync();

    protected override Task<(IBlobStore, string)> CreateUnavailableAsync()
    {
        var address = S3Server.AddressOf(S3Server.NewUrl(), server.Variables(Azurite.FreePort()));
        return Task.FromResult<(IBlobStore, string)>((address.Open(), server.Secret));
    }

    private static bool IsOfBlob(HttpRequest request) => request.Path.Value.EndsWith("/blob");

    private static bool IsPutOfBlob(HttpRequest request) => request.Method == "PUT" && IsOfBlob(request);
}

/// <summary>The tests that share one server.</summary>
[CollectionDefinition(Name)]
public sealed class OnS3 : ICollectionFixture<SeaweedFs>
{
    public const string Name = "S3";
}
