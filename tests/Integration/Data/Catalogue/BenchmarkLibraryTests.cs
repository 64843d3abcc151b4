using System.Security.Cryptography;
using System.Text;
using DeepTime.Engine;
using DeepTime.Engine.Catalogue;
using Microsoft.AspNetCore.Http;

namespace DeepTime.Tests.Data.Catalogue;

public sealed class BenchmarkLibraryTests : IDisposable
{
    // Out of order and with a repeated time, as a published file may be.
    private static readonly byte[] Content = Encoding.ASCII.GetBytes(
        "date,a,OT\r\n2020-01-02,1,2\r\n2020-01-01,3,4\r\n2020-01-01,5,6\r\n"
    );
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

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_download_follows_redirects_and_outlasts_errors_cuts_and_stalls()
    {
        int requests = 0;
        await using var server = await LoopbackServer.StartAsync(async context =>
        {
            if (context.Request.Path == "/mirror/small/small.csv")
            {
                context.Response.Redirect("/blob");
                return;
            }
            requests++;
            if (requests == 1)
                context.Response.StatusCode = StatusCodes.Status503ServiceUnavailable;
            else if (requests == 2)
                await context.Response.Body.WriteAsync(Content.AsMemory(0, 10));
            else if (requests == 3)
                await Task.Delay(Timeout.Infinite, context.RequestAborted);
            else
                await context.Response.Body.WriteAsync(Content);
        });
        var library = Library(server);
        long received = 0;

        await library.FetchAsync(Small, bytes => received = bytes);
        await library.FetchAsync(Small);

        Assert.Equal(4, requests);
        Assert.Equal(Content.Length, received);
        Assert.Equal([library.PathOf(Small)], Files());
        Assert.Equal(
            [
                [1, 3, 5],
                [2, 4, 6],
            ],
            library.Read(Small).Series.Channels
        );
    }

    [Theory]
    [InlineData(200, "SHA-256", 4)]
    [InlineData(404, "404", 1)]
    public async Task A_download_that_fails_leaves_nothing_and_says_what_was_tried(int status, string cause, int tries)
    {
        int requests = 0;
        await using var server = await LoopbackServer.StartAsync(context =>
        {
            requests++;
            context.Response.StatusCode = status;
            return context.Response.WriteAsync("other content");
        });
        var library = Library(server) with { Mirror = $"{server.Url.Replace("://", "://user:secret@")}/mirror" };
        string url = $"{server.Url}/mirror/small/small.csv";

        var error = await Assert.ThrowsAsync<InputException>(() => library.FetchAsync(Small));

        string[] parts = [cause, library.PathOf(Small), url, "DEEPTIME_DATA", "--skip-missing"];
        Assert.All(parts, part => Assert.Contains(part, error.Message));
        Assert.DoesNotContain("secret", error.Message);
        Assert.Equal(tries, requests);
        Assert.Empty(Files());
    }

    [Fact]
    public async Task Offline_asks_no_server()
    {
        int requests = 0;
        await using var server = await LoopbackServer.StartAsync(context =>
        {
            requests++;
            return context.Response.WriteAsync($"{requests}");
        });
        var library = Library(server) with { Offline = true };

        var error = await Assert.ThrowsAsync<InputException>(() => library.FetchAsync(Small));

        Assert.Contains("downloads are off", error.Message);
        Assert.Equal(0, requests);
    }

    [Fact]
    public void A_local_copy_with_other_line_ends_gets_a_warning_and_the_same_id()
    {
        var library = new BenchmarkLibrary(_folder.Folder);
        _folder.Write(Small.Path, Content);
        var published = library.Read(Small);

        _folder.Write(Small.Path, Encoding.ASCII.GetString(Content).Replace("\r", ""));
        var copy = library.Read(Small);

        Assert.Empty(published.Notes);
        Assert.Contains("not byte for byte", Assert.Single(copy.Notes));
        Assert.Equal(published.Series.ToDataset().Id, copy.Series.ToDataset().Id);
    }

    private string[] Files() => Directory.GetFiles(_folder.Folder, "*", SearchOption.AllDirectories);

    private BenchmarkLibrary Library(LoopbackServer server) =>
        new(_folder.Folder)
        {
            Mirror = $"{server.Url}/mirror",
            RetryDelay = TimeSpan.Zero,
            StallTimeout = TimeSpan.FromSeconds(3),
        };
}
