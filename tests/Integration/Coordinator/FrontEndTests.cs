using System.Net;
using System.Net.Http.Json;
using System.Text.Json.Nodes;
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
        // The front end maps the dashboard's routes only for its first visitor.
        var dashboard = new RouteList(_host.Services);
        dashboard.MapOrleansDashboard(FrontEndHost.DashboardPath);
        var routes = dashboard
            .DataSources.Append(_host.Services.GetRequiredService<EndpointDataSource>())
            .SelectMany(source => source.Endpoints)
            .OfType<RouteEndpoint>()
            .Select(route =>
                (
                    Method: route.Metadata.GetMetadata<HttpMethodMetadata>()?.HttpMethods[0] ?? "GET",
                    Path: System.Text.RegularExpressions.Regex.Replace(route.RoutePattern.RawText, "{[^}]*}", "x")
                )
            )
            .ToList();
        Assert.All(["/dashboard", "/metrics", "/api/v1/sweeps", "/cluster"], path =>
            Assert.Contains(routes, route => route.Path.StartsWith(path, StringComparison.Ordinal))
        );
        foreach (string token in new[] { null, "wrong", FrontEnds.Token[..^1] })
        {
            using var http = Http(token);
            foreach (var (method, path) in routes)
            {
                using var response = await http.SendAsync(new(new(method), path));
                Assert.Equal(
                    (path, path.StartsWith("/health/", StringComparison.Ordinal) ? HttpStatusCode.OK : HttpStatusCode.Unauthorized),
                    (path, response.StatusCode)
                );
            }
        }
    }

    [Fact]
    public async Task A_link_signs_in_once_and_its_cookie_changes_nothing_from_another_origin()
    {
        using var client = _host.Client();
        string sweep = await client.SubmitAsync("s", "model: repeat"),
            link = await client.LinkAsync("//127.0.0.2/elsewhere", default);
        Assert.DoesNotContain(FrontEnds.Token, link);

        using HttpClient browser = Http(null),
            other = Http(null);
        using var signedIn = await browser.GetAsync(link);
        Assert.Equal("/", signedIn.Headers.Location.OriginalString);
        Assert.Matches(
            "^deeptime_[0-9a-f]+=[0-9a-f]{64}; path=/; samesite=strict; httponly$",
            signedIn.Headers.GetValues("Set-Cookie").Single()
        );
        Assert.Equal(HttpStatusCode.Unauthorized, (await other.GetAsync(link)).StatusCode);
        Assert.Equal(HttpStatusCode.OK, (await browser.GetAsync($"/sweeps/{sweep}")).StatusCode);

        foreach (
            var (origin, expected) in new[]
            {
                (null, 401),
                ("null", 401),
                ("http://127.0.0.1:1", 401),
                (_host.Url.GetLeftPart(UriPartial.Authority), 302),
            }
        )
        {
            using var request = new HttpRequestMessage(HttpMethod.Post, $"/sweeps/{sweep}/cancel");
            if (origin is not null)
                request.Headers.Add("Origin", origin);
            Assert.Equal((origin, expected), (origin, (int)(await browser.SendAsync(request)).StatusCode));
        }
    }

    [Fact]
    public async Task Uploads_are_checked_against_their_id_and_requests_against_their_limits()
    {
        using var client = _host.Client();
        var dataset = GeneratedData.Seasons(50, 1).ToDataset();
        Assert.Contains(
            "does not have the id",
            (await Assert.ThrowsAsync<InputException>(() => client.PutDataAsync(new('0', 32), dataset.ToBytes(), default))).Message
        );
        Assert.Contains(
            "damaged",
            (await Assert.ThrowsAsync<InputException>(() => client.PutDataAsync(dataset.Id, dataset.ToBytes()[..^1], default))).Message
        );

        // A request may name a path, but nothing opens it.
        var request = new DeepTime.Coordinator.Api.SweepRequest(
            new("s.yaml", $"datasets: {{ a: {_folder.Write("a.csv", "1\n2\n")} }}\ngrid: {{ dataset: a, horizon: 1 }}"),
            []
        );
        Assert.Contains(
            "has no data for a",
            (await Assert.ThrowsAsync<InputException>(() => client.SubmitAsync(request, default))).Message
        );

        using var http = Http(FrontEnds.Token);
        Assert.Equal(HttpStatusCode.BadRequest, (await http.PostAsJsonAsync("/api/v1/sweeps", new { source = 1 })).StatusCode);
        Assert.Equal(HttpStatusCode.BadRequest, (await http.PostAsJsonAsync("/api/v1/sweeps", new { })).StatusCode);
        foreach (
            var (method, path, length) in new[] { (HttpMethod.Put, $"data/{dataset.Id}", 3L << 30), (HttpMethod.Post, "sweeps", 20L << 20) }
        )
        {
            using var huge = new HttpRequestMessage(method, $"/api/v1/{path}")
            {
                Content = new StringContent("", null, "application/json") { Headers = { ContentLength = length } },
                Headers = { ExpectContinue = true },
            };
            Assert.Equal(HttpStatusCode.RequestEntityTooLarge, (await http.SendAsync(huge)).StatusCode);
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

        await client.FinishedAsync(await client.SubmitAsync("s", $"epochs: 2, {Workspace.Tiny}"));
        string metrics = await Wait.ForAsync(
            () => http.GetStringAsync("/metrics"),
            text => System.Text.RegularExpressions.Regex.IsMatch(text, @"deeptime_steps_total\S* 12\b")
        );
        Assert.All(
            [
                "deeptime_queue_depth",
                "deeptime_slots_busy",
                "deeptime_step_rate",
                "deeptime_retries_total",
                "deeptime_checkpoint_time_seconds_total",
            ],
            name => Assert.Contains(name, metrics)
        );
    }

    [Fact]
    public async Task The_command_line_exits_3_for_a_wrong_token_and_for_no_front_end()
    {
        using var here = new Workspace();
        using var wrong = here.Start(["list", "--url", $"{_host.Url}"], (Connection.TokenVariable, "a-wrong-secret"));
        using var right = here.Start(["list", "--url", $"{_host.Url}"], (Connection.TokenVariable, FrontEnds.Token));
        Assert.Equal((3, 0), (await wrong.ExitAsync(), await right.ExitAsync()));
        Assert.DoesNotContain("a-wrong-secret", wrong.Errors);
        Assert.Contains(
            "cannot be reached",
            (await here.RunAsync("list", "--url", $"http://127.0.0.1:{Azurite.FreePort()}")).Expect(3).Errors
        );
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
