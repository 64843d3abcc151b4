using System.Net;
using System.Net.Http.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using DeepTime.Coordinator.Api;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.FrontEnd;
using DeepTime.Coordinator.Security;
using DeepTime.Engine;
using DeepTime.Engine.Catalogue;
using DeepTime.Silo.Startup;
using DeepTime.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;
using Orleans.Dashboard;

namespace DeepTime.Tests.Coordinator;

/// <summary>Alone, because the hosts in one process share their metrics.</summary>
[Collection(Alone.Name)]
public sealed class FrontEndTests : IAsyncLifetime
{
    private readonly Scratch _folder = new();
    private FrontEndHost _host;

    public async ValueTask InitializeAsync()
    {
        // To this limiter an hour passes between any two guesses, so it forgives each.
        var limiter = new GuessLimiter(new FakeTimeProvider { AutoAdvanceAmount = TimeSpan.FromHours(1) });
        var options = new FrontEndOptions(new FolderAddress(_folder.Folder), SiloRole.Server, FrontEnds.Token)
        {
            Replace = services => services.AddSingleton(limiter),
        };
        _host = await FrontEndHost.StartAsync(options, default);
    }

    public async ValueTask DisposeAsync()
    {
        await _host.DisposeAsync();
        _folder.Dispose();
    }

    [Fact]
    public async Task Every_route_but_health_refuses_a_wrong_token_and_none()
    {
        var routes = Routes();
        Assert.All(["/dashboard", "/metrics", "/api/v1/sweeps", "/cluster"], path =>
            Assert.Contains(routes, route => route.Path.StartsWith(path, StringComparison.Ordinal))
        );

        foreach (string token in new[] { null, "wrong", FrontEnds.Token[..^1] })
        {
            using var http = Http(token);
            foreach (var (method, path) in routes)
            {
                bool isHealth = path.StartsWith("/health/", StringComparison.Ordinal);
                var expected = isHealth ? HttpStatusCode.OK : HttpStatusCode.Unauthorized;
                using var request = new HttpRequestMessage(new HttpMethod(method), path);

                using var response = await http.SendAsync(request);

                Assert.Equal((path, expected), (path, response.StatusCode));
            }
        }
    }

    [Fact]
    public async Task A_link_signs_in_once_and_its_cookie_changes_nothing_from_another_origin()
    {
        using var client = _host.Client();
        string sweep = await client.SubmitAsync("s", "model: repeat");
        string link = await client.LinkAsync("//127.0.0.2/elsewhere", default);
        Assert.DoesNotContain(FrontEnds.Token, link);
        using var browser = Http(null);
        using var other = Http(null);

        using var signedIn = await browser.GetAsync(link);

        Assert.Equal("/", signedIn.Headers.Location.OriginalString);
        string cookie = signedIn.Headers.GetValues("Set-Cookie").Single();
        Assert.Matches("^deeptime_[0-9a-f]+=[0-9a-f]{64}; path=/; samesite=strict; httponly$", cookie);

        // The link is spent, and the cookie opens the pages.
        using var secondUse = await other.GetAsync(link);
        Assert.Equal(HttpStatusCode.Unauthorized, secondUse.StatusCode);
        using var page = await browser.GetAsync($"/sweeps/{sweep}");
        Assert.Equal(HttpStatusCode.OK, page.StatusCode);

        // Only the front end's own origin may cancel with it.
        (string Origin, int Status)[] origins =
        [
            (null, 401),
            ("null", 401),
            ("http://127.0.0.1:1", 401),
            (_host.Url.GetLeftPart(UriPartial.Authority), 302),
        ];
        foreach (var (origin, expected) in origins)
        {
            using var request = new HttpRequestMessage(HttpMethod.Post, $"/sweeps/{sweep}/cancel");
            if (origin is not null)
                request.Headers.Add("Origin", origin);

            using var response = await browser.SendAsync(request);

            Assert.Equal((origin, expected), (origin, (int)response.StatusCode));
        }
    }

    [Fact]
    public async Task Uploads_are_checked_against_their_id_and_requests_against_their_limits()
    {
        using var client = _host.Client();
        var dataset = GeneratedData.Seasons(50, 1).ToDataset();
        byte[] bytes = dataset.ToBytes();

        // An upload must have the id that it is sent under, and be whole.
        string wrongId = new('0', 32);
        var misnamed = await Assert.ThrowsAsync<InputException>(() => client.PutDataAsync(wrongId, bytes, default));
        Assert.Contains("does not have the id", misnamed.Message);
        var cut = await Assert.ThrowsAsync<InputException>(() => client.PutDataAsync(dataset.Id, bytes[..^1], default));
        Assert.Contains("damaged", cut.Message);

        // A request may name a path, but nothing opens it.
        string file = _folder.Write("a.csv", "1\n2\n");
        string yaml = $"datasets: {{ a: {file} }}\ngrid: {{ dataset: a, horizon: 1 }}";
        var request = new SweepRequest(new("s.yaml", yaml), []);
        var unopened = await Assert.ThrowsAsync<InputException>(() => client.SubmitAsync(request, default));
        Assert.Contains("has no data for a", unopened.Message);

        // A request must have the right shape.
        using var http = Http(FrontEnds.Token);
        using var mistyped = await http.PostAsJsonAsync("/api/v1/sweeps", new { source = 1 });
        Assert.Equal(HttpStatusCode.BadRequest, mistyped.StatusCode);
        using var empty = await http.PostAsJsonAsync("/api/v1/sweeps", new { });
        Assert.Equal(HttpStatusCode.BadRequest, empty.StatusCode);

        // One that is too long is refused by its declared length.
        (HttpMethod Method, string Path, long Length)[] oversized =
        [
            (HttpMethod.Put, $"data/{dataset.Id}", 3L << 30),
            (HttpMethod.Post, "sweeps", 20L << 20),
        ];
        foreach (var (method, path, length) in oversized)
        {
            using var huge = new HttpRequestMessage(method, $"/api/v1/{path}")
            {
                Content = new StringContent("", null, "application/json") { Headers = { ContentLength = length } },
                Headers = { ExpectContinue = true },
            };

            using var response = await http.SendAsync(huge);

            Assert.Equal(HttpStatusCode.RequestEntityTooLarge, response.StatusCode);
        }
    }

    [Fact]
    public async Task The_api_describes_itself_and_the_metrics_count_steps()
    {
        using var client = _host.Client();
        using var http = Http(FrontEnds.Token);

        var document = JsonNode.Parse(await http.GetStringAsync("/api/v1/openapi.json"));

        Assert.NotNull(document["paths"]["/api/v1/sweeps/{sweep}/cancel"]["post"]);
        Assert.NotNull(document["components"]["schemas"]["SweepStatus"]["properties"]["seconds_left"]);

        // The metrics count a sweep's steps.
        string sweep = await client.SubmitAsync("s", $"epochs: 2, {Workspace.Tiny}");
        await client.FinishedAsync(sweep);

        string metrics = await Wait.ForAsync(
            () => http.GetStringAsync("/metrics"),
            text => Regex.IsMatch(text, @"deeptime_steps_total\S* 12\b")
        );
        string[] names =
        [
            "deeptime_queue_depth",
            "deeptime_slots_busy",
            "deeptime_step_rate",
            "deeptime_retries_total",
            "deeptime_checkpoint_time_seconds_total",
        ];
        Assert.All(names, name => Assert.Contains(name, metrics));
    }

    [Fact]
    public async Task The_command_line_exits_3_for_a_wrong_token_and_for_no_front_end()
    {
        using var here = new Workspace();
        string[] list = ["list", "--url", $"{_host.Url}"];

        using var wrong = here.Start(list, (Connection.TokenVariable, "a-wrong-secret"));
        using var right = here.Start(list, (Connection.TokenVariable, FrontEnds.Token));

        Assert.Equal(3, await wrong.ExitAsync());
        Assert.Equal(0, await right.ExitAsync());
        Assert.DoesNotContain("a-wrong-secret", wrong.Errors);

        // Nothing listens at a free port.
        var unanswered = await here.RunAsync("list", "--url", $"http://127.0.0.1:{Azurite.FreePort()}");

        Assert.Contains("cannot be reached", unanswered.Expect(3).Errors);
    }

    /// <summary>Every route, with an x for each of its parameters.</summary>
    private List<(string Method, string Path)> Routes()
    {
        // The front end maps the dashboard's routes only for its first visitor.
        var dashboard = new RouteList(_host.Services);
        dashboard.MapOrleansDashboard(FrontEndHost.DashboardPath);
        var sources = dashboard.DataSources.Append(_host.Services.GetRequiredService<EndpointDataSource>());

        List<(string Method, string Path)> routes = [];
        foreach (var route in sources.SelectMany(source => source.Endpoints).OfType<RouteEndpoint>())
        {
            string method = route.Metadata.GetMetadata<HttpMethodMetadata>()?.HttpMethods[0] ?? "GET";
            string path = Regex.Replace(route.RoutePattern.RawText, "{[^}]*}", "x");
            routes.Add((method, path));
        }
        return routes;
    }

    private HttpClient Http(string token) =>
        new(new SocketsHttpHandler { AllowAutoRedirect = false, Expect100ContinueTimeout = TimeSpan.FromMinutes(1) })
        {
            BaseAddress = _host.Url,
            DefaultRequestHeaders = { Authorization = token is null ? null : new("Bearer", token) },
        };

    private sealed record RouteList(IServiceProvider ServiceProvider) : IEndpointRouteBuilder
    {
        public ICollection<EndpointDataSource> DataSources { get; } = [];

        public IApplicationBuilder CreateApplicationBuilder() => new ApplicationBuilder(ServiceProvider);
    }
}
