using System.Net;
using DeepTime.Coordinator.FrontEnd;
using DeepTime.Coordinator.Security;
using DeepTime.Silo.Startup;
using DeepTime.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;

namespace DeepTime.Tests.Coordinator;

public sealed class AccessTests : IDisposable
{
    private static readonly IPAddress Guesser = IPAddress.Parse("2001:db8::1");

    private readonly Scratch _folder = new();
    private readonly FakeTimeProvider _clock = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Without_a_token_only_the_front_ends_own_names_are_answered()
    {
        var options = new FrontEndOptions(new FolderAddress(_folder.Folder), SiloRole.Server, null)
        {
            AllowedHosts = ["lab.example"],
        };
        await using var host = await FrontEndHost.StartAsync(options, default);
        using var http = new HttpClient { BaseAddress = host.Url };

        foreach (string name in new[] { "127.0.0.1:1", "[::1]", "localhost:8080", Dns.GetHostName(), "Lab.Example" })
            Assert.Equal((name, HttpStatusCode.OK), (name, await GetAsync("/api/v1/sweeps", name)));

        // Under another name, only the health check is answered.
        foreach (string path in new[] { "/api/v1/sweeps", "/", "/dashboard", "/metrics" })
            Assert.Equal((path, HttpStatusCode.Forbidden), (path, await GetAsync(path, "rebound.example")));
        Assert.Equal(HttpStatusCode.OK, await GetAsync("/health/live", "rebound.example"));

        async Task<HttpStatusCode> GetAsync(string path, string name)
        {
            using var request = new HttpRequestMessage(HttpMethod.Get, path) { Headers = { Host = name } };
            var response = await http.SendAsync(request);
            return response.StatusCode;
        }
    }

    [Theory]
    [InlineData("Authorization", "Bearer wrong")]
    [InlineData("Cookie", "deeptime_00000000=wrong")]
    [InlineData("Cookie", "deeptime_1=a; deeptime_2=b; deeptime_3=c; deeptime_4=d; deeptime_5=e")]
    [InlineData("form", "wrong")]
    public async Task Every_way_of_guessing_the_token_is_held_up_and_then_turned_away(string way, string guess)
    {
        var options = new FrontEndOptions(new FolderAddress(_folder.Folder), SiloRole.Server, FrontEnds.Token)
        {
            Replace = services => services.AddSingleton(new GuessLimiter(_clock)),
        };
        await using var host = await FrontEndHost.StartAsync(options, default);
        using var http = new HttpClient(new SocketsHttpHandler { UseCookies = false }) { BaseAddress = host.Url };
        int guessesPerRequest = guess.Split(';').Length;

        // The first guesses are answered at once.
        for (int free = 0; free < GuessLimiter.FreeGuesses; free += guessesPerRequest)
            Assert.Equal(HttpStatusCode.Unauthorized, await GuessAsync());

        // While the clock stands still, the only one to be answered is the one too many.
        var held = Enumerable.Range(0, GuessLimiter.MostWaiting + 1).Select(_ => GuessAsync()).ToList();
        var firstAnswered = await Task.WhenAny(held);
        Assert.Equal(HttpStatusCode.TooManyRequests, await firstAnswered);

        // As time passes the rest are answered, and the right token still works.
        await Wait.UntilAsync(
            () =>
            {
                _clock.Advance(5 * GuessLimiter.Penalty);
                return held.TrueForAll(answer => answer.IsCompleted);
            },
            () => "the guesses to be answered"
        );
        using var client = host.Client();
        Assert.Empty(await client.ListAsync(default));

        async Task<HttpStatusCode> GuessAsync()
        {
            using var request = way == "form" ? InForm() : InHeader();
            var response = await http.SendAsync(request);
            return response.StatusCode;
        }

        HttpRequestMessage InForm() =>
            new(HttpMethod.Post, Access.SignInPath) { Content = new FormUrlEncodedContent([new("token", guess)]) };

        HttpRequestMessage InHeader() => new(HttpMethod.Get, "/api/v1/sweeps") { Headers = { { way, guess } } };
    }

    [Fact]
    public async Task A_right_guess_waits_behind_its_networks_wrong_ones_and_other_networks_do_not()
    {
        var neighbour = IPAddress.Parse("2001:db8::2");
        var outsider = IPAddress.Parse("2001:db8:1::1");
        var limiter = new GuessLimiter(_clock);
        for (int free = 0; free < GuessLimiter.FreeGuesses; free++)
            await limiter.CheckAsync(Guesser, () => false);

        var wrong = limiter.CheckAsync(Guesser, () => false);
        var right = limiter.CheckAsync(neighbour, () => true);

        Assert.True(await limiter.CheckAsync(outsider, () => true));
        Assert.False(wrong.IsCompleted);
        Assert.False(right.IsCompleted);

        // Both are answered after the penalty.
        _clock.Advance(GuessLimiter.Penalty);

        Assert.Equal((false, true), (await wrong, await right));

        // An hour later, the network's guesses are free again.
        _clock.Advance(TimeSpan.FromHours(1));
        var later = limiter.CheckAsync(Guesser, () => false);

        Assert.True(later.IsCompleted);
    }
}
