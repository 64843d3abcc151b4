using System.Collections.Concurrent;
using System.Text;
using System.Text.Json.Nodes;
using DeepTime.Coordinator.FrontEnd;
using DeepTime.Silo.Hosting;
using DeepTime.Storage;

namespace DeepTime.Tests.Cluster;

[Collection(Alone.Name)]
public sealed class SecurityTests(Azurite azurite)
{
    [Fact]
    public async Task Only_silos_and_clients_with_the_clusters_certificate_get_in()
    {
        using Certificates ours = new(),
            theirs = new();
        using var cluster = await ProcessCluster.CreateAsync(azurite);
        string good = ours.Issue(cluster.Here.Folder["good"]),
            foreign = theirs.Issue(cluster.Here.Folder["foreign"], alsoTrusting: ours.AuthorityPem);
        await cluster.AddSiloAsync("--tls-dir", good);
        await Task.WhenAll(
            cluster.AddSiloAsync("--tls-dir", ours.Issue(cluster.Here.Folder["another"])),
            cluster.StartFrontEndAsync("--tls-dir", good)
        );

        // The outsiders have the store's key, and one of them even trusts the cluster's authority.
        Child[] silos = [cluster.LaunchSilo("foreign", "--tls-dir", foreign), cluster.LaunchSilo("plain")];
        await using var foreignClient = await ClientAsync(new(foreign));
        await using var plainClient = await ClientAsync(null);
        await using var goodClient = await ClientAsync(new(good));
        using var admitted = goodClient.Client();
        await Wait.ForAsync(() => admitted.ClusterAsync(default), view => view.Silos.Count == 2);
        await cluster.Client.FinishedAsync(await cluster.Client.SubmitAsync("s", "model: repeat, horizon: [1, 2, 3, 4]"));
        await Task.Delay(TimeSpan.FromSeconds(8));

        Assert.All(silos, silo => Assert.DoesNotContain("has joined", silo.Errors));
        Assert.Equal(cluster.Silos.Keys.Order(), (await cluster.Client.ClusterAsync(default)).Silos.Select(silo => silo.Name).Order());
        foreach (var host in new[] { foreignClient, plainClient })
        {
            using var refused = host.Client();
            Assert.Empty((await refused.ClusterAsync(default)).Silos);
        }

        async Task<FrontEndHost> ClientAsync(MutualTls tls) =>
            await FrontEndHost.StartAsync(
                new(
                    StoreAddress.Parse(await azurite.ConnectionStringAsync(), cluster.Store.Blobs.Description.Split('/')[^1]),
                    null,
                    FrontEnds.Token
                )
                {
                    Network = new() { Tls = tls },
                },
                default
            );
    }

    /// <summary>Each is refused before it opens a socket.</summary>
    [Theory]
    [InlineData("coordinator", "serve --listen http://0.0.0.0:8080", "needs DEEPTIME_TOKEN")]
    [InlineData("silo", "--advertise 192.0.2.1", "needs --tls-dir")]
    [InlineData("silo", "--device cuda", "finds no CUDA device")]
    [InlineData("silo", "--tls-dir nowhere", "must hold tls.crt")]
    public async Task What_would_be_open_or_would_fall_back_does_not_start(string program, string arguments, string cause)
    {
        using var folder = new Scratch();
        using var process = new Child(
            folder.Folder,
            Child.Program(program),
            arguments.Split(' '),
            ("DEEPTIME_STORE", await azurite.ConnectionStringAsync())
        );
        Assert.Equal(2, await process.ExitAsync());
        Assert.Contains(cause, process.Errors);
    }

    [Fact]
    public async Task Logs_and_traces_carry_the_sweep_and_trial_ids_and_metrics_go_out_over_otlp()
    {
        var received = new ConcurrentDictionary<string, string>();
        await using var collector = await LoopbackServer.StartAsync(async context =>
        {
            string body = await new StreamReader(context.Request.Body, Encoding.Latin1).ReadToEndAsync();
            received.AddOrUpdate(context.Request.Path, body, (_, earlier) => earlier + body);
        });
        using var here = new Workspace();
        using var serve = here.Start(
            ["serve", "--listen", "http://127.0.0.1:0", "--log-format", "json"],
            ("OTEL_EXPORTER_OTLP_ENDPOINT", collector.Url),
            ("OTEL_EXPORTER_OTLP_PROTOCOL", "http/protobuf"),
            ("OTEL_METRIC_EXPORT_INTERVAL", "500"),
            ("OTEL_BSP_SCHEDULE_DELAY", "200")
        );
        await serve.SaysAsync("Listening at");
        string sweep = (await here.SubmitAsync("grid: { dataset: generated_seasons, horizon: 3, model: repeat }", "--detach"))
            .Expect(0)
            .Out.Trim();

        var log = JsonNode.Parse((await serve.SaysAsync("{.*ended as Finished.*}")).Value)["State"];
        Assert.Equal(sweep, (string)log["SweepId"]);
        await Wait.UntilAsync(
            () =>
                received.GetValueOrDefault("/v1/traces", "").Contains((string)log["TrialId"])
                && received.GetValueOrDefault("/v1/metrics", "").Contains("deeptime.queue.depth"),
            () => $"a span and a metric; there is {string.Join(", ", received.Keys)}"
        );
        Assert.DoesNotContain(File.ReadAllText(here.Folder[".deeptime/.work/token"]), serve.Errors + string.Concat(received.Values));
    }
}
