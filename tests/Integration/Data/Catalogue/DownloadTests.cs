using System.Collections.Concurrent;
using System.Security.Cryptography;
using DeepTime.Engine;
using DeepTime.Engine.Catalogue;
using Microsoft.AspNetCore.Http;

namespace DeepTime.Tests.Data.Catalogue;

/// <summary>Downloads from a loopback server that breaks off, is busy, or stands in for a proxy.</summary>
public sealed class DownloadTests : IDisposable
{
    private const int Piece = 1000;

    private static readonly byte[] Content = [.. Enumerable.Range(0, 10 * Piece).Select(index => (byte)(index % 251))];
    private static readonly Benchmark Small = new(
        "Small",
        "small/small.csv",
        3,
        2,
        TimeSpan.FromDays(1),
        Content.Length,
        Convert.ToHexStringLower(SHA256.HashData(Content)),
        ""
    );

    private readonly Scratch _folder = new();
    private readonly ConcurrentQueue<int> _starts = [];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_connection_that_keeps_breaking_goes_on_from_where_it_was()
    {
        await using var server = await LoopbackServer.StartAsync(context => SendAsync(context, atMost: Piece));

        await LibraryOf(server).FetchAsync(Small);

        Assert.Equal(Enumerable.Range(0, 10).Select(piece => piece * Piece), _starts);
        AssertOnlyTheFileIsThere();
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task What_a_killed_process_left_is_used_if_it_is_right_and_never_stays(bool isRight)
    {
        _folder.Write("small/small.csv.part", isRight ? Content[..Piece] : new byte[Piece]);
        _folder.Write("small/small.csv.0123456789abcdef0123456789abcdef.part", Content[..7]);
        await using var server = await LoopbackServer.StartAsync(context => SendAsync(context));

        await LibraryOf(server).FetchAsync(Small);

        Assert.Equal(isRight ? [Piece] : [Piece, 0], _starts);
        AssertOnlyTheFileIsThere();
    }

    [Fact]
    public async Task A_server_that_knows_no_ranges_sends_all_of_it()
    {
        _folder.Write("small/small.csv.part", Content[..Piece]);
        await using var server = await LoopbackServer.StartAsync(context =>
            context.Response.Body.WriteAsync(Content).AsTask()
        );

        await LibraryOf(server).FetchAsync(Small);

        AssertOnlyTheFileIsThere();
    }

    [Fact]
    public async Task Of_two_at_once_one_downloads_and_the_other_waits_for_it()
    {
        var asked = new TaskCompletionSource();
        var release = new TaskCompletionSource();
        await using var server = await LoopbackServer.StartAsync(async context =>
        {
            asked.TrySetResult();
            await release.Task;
            await SendAsync(context);
        });
        var first = LibraryOf(server).FetchAsync(Small);
        await asked.Task;

        var second = LibraryOf(server).FetchAsync(Small);
        release.SetResult();
        await Task.WhenAll(first, second);

        Assert.Single(_starts);
        AssertOnlyTheFileIsThere();
    }

    [Fact]
    public async Task A_wait_of_hours_is_reported_and_the_server_is_not_asked_again()
    {
        await using var server = await LoopbackServer.StartAsync(context => RefuseAsync(context, "7200"));

        var error = await Assert.ThrowsAsync<InputException>(() => LibraryOf(server).FetchAsync(Small));

        Assert.Contains("answered 429, and asks to be tried again in 7,200 s", error.Message);
        Assert.Single(_starts);
    }

    [Fact]
    public async Task A_proxy_is_taken_from_its_variable_and_its_password_is_not_shown()
    {
        ConcurrentQueue<string> hosts = [];
        await using var proxy = await LoopbackServer.StartAsync(context =>
        {
            hosts.Enqueue(context.Request.Host.Host);
            context.Response.StatusCode = StatusCodes.Status403Forbidden;
            return Task.CompletedTask;
        });
        string url = proxy.Url.Replace("://", "://ann:hush@");

        using var fetch = new Child(
            _folder.Folder,
            Child.Program("coordinator"),
            ["data", "fetch", "ILI", "--data-dir", "data"],
            ("DEEPTIME_OFFLINE", "0"),
            ("DEEPTIME_DATA_MIRROR", "https://127.0.0.2:9"),
            ("HTTPS_PROXY", url),
            ("https_proxy", url),
            ("NO_PROXY", ""),
            ("no_proxy", "")
        );

        Assert.Equal(2, await fetch.ExitAsync());
        Assert.Equal("127.0.0.2", hosts.First());
        Assert.DoesNotContain("hush", fetch.Errors);
    }

    [Theory]
    [InlineData("90")]
    [InlineData("Tue, 01 Jan 2030 00:01:30 GMT")]
    public async Task A_busy_server_is_asked_again_when_it_said(string retryAfter)
    {
        var clock = new HastyClock();
        await using var server = await LoopbackServer.StartAsync(context =>
            _starts.IsEmpty ? RefuseAsync(context, retryAfter) : SendAsync(context)
        );
        var library = LibraryOf(server) with { Clock = clock };

        await library.FetchAsync(Small);

        Assert.Equal([TimeSpan.FromSeconds(90)], clock.Waits);
        AssertOnlyTheFileIsThere();
    }

    private BenchmarkLibrary LibraryOf(LoopbackServer server) =>
        new(_folder.Folder) { Mirror = server.Url, RetryDelay = TimeSpan.Zero };

    private void AssertOnlyTheFileIsThere()
    {
        string file = Assert.Single(Directory.GetFiles(_folder.Folder, "*", SearchOption.AllDirectories));
        Assert.Equal(Content, File.ReadAllBytes(file));
    }

    private Task RefuseAsync(HttpContext context, string retryAfter)
    {
        _starts.Enqueue(0);
        context.Response.StatusCode = StatusCodes.Status429TooManyRequests;
        context.Response.Headers.Date = "Tue, 01 Jan 2030 00:00:00 GMT";
        context.Response.Headers.RetryAfter = retryAfter;
        return Task.CompletedTask;
    }

    /// <summary>The server closes the connection of an answer that is shorter than it said.</summary>
    private async Task SendAsync(HttpContext context, int atMost = int.MaxValue)
    {
        int start = (int)(context.Request.GetTypedHeaders().Range?.Ranges.Single().From ?? 0);
        _starts.Enqueue(start);
        if (start > 0)
        {
            context.Response.StatusCode = StatusCodes.Status206PartialContent;
            context.Response.Headers.ContentRange = $"bytes {start}-{Content.Length - 1}/{Content.Length}";
        }
        context.Response.ContentLength = Content.Length - start;
        await context.Response.Body.WriteAsync(Content.AsMemory(start, Math.Min(atMost, Content.Length - start)));
    }

    /// <summary>Notes each wait, and ends it at once.</summary>
    private sealed class HastyClock : TimeProvider
    {
        public List<TimeSpan> Waits { get; } = [];

        public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period)
        {
            Waits.Add(dueTime);
            return base.CreateTimer(callback, state, TimeSpan.Zero, period);
        }
    }
}
