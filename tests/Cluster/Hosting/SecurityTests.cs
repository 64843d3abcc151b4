using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;
using DeepTime.Hosting.Networking;

namespace DeepTime.Tests.Hosting;

[Collection(Alone.Name)]
public sealed class SecurityTests(Azurite azurite)
{
    [Fact]
    public async Task Only_silos_and_clients_with_the_clusters_certificate_get_in()
    {
        using Certificates ours = new();
        using Certificates theirs = new();
        using var cluster = await AzureCluster.CreateAsync(azurite);
        string good = ours.Issue(cluster.Here.Folder["good"]);
        string foreign = theirs.Issue(cluster.Here.Folder["foreign"], alsoTrusting: ours.AuthorityPem);
        await cluster.AddSiloAsync("--tls-dir", good);
        string another = ours.Issue(cluster.Here.Folder["another"]);
        await Task.WhenAll(cluster.AddSiloAsync("--tls-dir", another), cluster.StartFrontEndAsync("--tls-dir", good));

        // The outsiders have the store's key, and one of them even trusts the cluster's authority.
        foreach (string[] options in new[] { new[] { "--tls-dir", foreign }, [] })
        {
            var silo = cluster.LaunchSilo("outsider", options);
            var frontEnd = cluster.LaunchFrontEnd(["--listen", "http://127.0.0.1:0", .. options]);
            Assert.Equal(3, await silo.ExitAsync());
            Assert.Contains("cannot be joined", silo.Errors);
            await frontEnd.SaysAsync("No silo can be reached yet");
            frontEnd.Kill();
        }

        string sweepFile = cluster.Here.Folder.Write("sweep.yaml", Workspace.LongSweep);
        var submit = cluster.RunOnStore("submit", sweepFile);
        Assert.Equal(3, await submit.ExitAsync());
        Assert.Matches(@"\AThe store has a cluster that cannot be joined: .* Give --url.*\n\z", submit.Errors);

        string sweep = await cluster.Client.SubmitAsync("s", "model: repeat, horizon: [1, 2, 3, 4]");
        await cluster.Client.FinishedAsync(sweep);
        var view = await cluster.Client.ClusterAsync(default);
        Assert.Equal(cluster.Silos.Keys.Order(), view.Silos.Select(silo => silo.Name).Order());
    }

    [Fact]
    public async Task A_running_silo_takes_up_a_renewed_certificate_with_its_chain_and_a_new_authority()
    {
        using Certificates old = new();
        using Certificates root = new();
        using var intermediate = new Certificates(root);
        using var cluster = await AzureCluster.CreateAsync(azurite);
        string original = old.Issue(cluster.Here.Folder["first"]);
        string first = await cluster.AddSiloAsync("--tls-dir", original);

        intermediate.Issue(cluster.Here.Folder["first"]);
        string renewed = intermediate.Issue(cluster.Here.Folder["second"]);
        string second = await cluster.AddSiloAsync("--tls-dir", renewed);

        // A renewal that is half written leaves the last good files in use.
        File.WriteAllText(cluster.Here.Folder["first/tls.key"], "");
        await cluster.Signal(second, "TERM").ExitAsync();
        await cluster.StartFrontEndAsync("--tls-dir", renewed);

        await Wait.ForAsync(
            () => cluster.Client.ClusterAsync(default),
            view => view.Silos is [var only] && only.Name == first
        );
    }

    [Theory]
    [InlineData("192.0.2.1", true, true)]
    [InlineData("127.0.0.1", false, true)]
    [InlineData("127.0.0.1", true, false)]
    public void A_silo_on_loopback_cannot_join_one_with_an_address_or_on_another_machine(
        string address,
        bool isThisMachine,
        bool isFar
    )
    {
        var member = new MembershipEntry
        {
            SiloAddress = SiloAddress.New(IPAddress.Parse(address), 11111, 1),
            HostName = isThisMachine ? Dns.GetHostName() : "another",
        };

        Assert.Equal(isFar, JoinCheck.IsElsewhere(member));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_embedded_run_opens_no_orleans_port_that_talks_to_a_stranger(bool onAzure)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "This reads /proc.");
        using var here = new Workspace();
        string endless = here.Folder.Write("sweep.yaml", Workspace.LongSweep.Replace("100", "90000"));
        string[] arguments = ["submit", endless, "--container", Azurite.NewContainer()];
        string store = onAzure ? await azurite.ConnectionStringAsync() : ".deeptime";

        using var submit = here.Start(arguments, ("DEEPTIME_STORE", store));
        var dashboard = await submit.SaysAsync(@"Dashboard: http://127.0.0.1:(\d+)");
        int dashboardPort = int.Parse(dashboard.Groups[1].Value, null);
        var others = ListeningPorts(submit).Where(port => port != dashboardPort).ToList();

        // With an Azure store, other silos may join it. A silo sends its id to whomever it has let in.
        Assert.Equal(onAzure ? 2 : 0, others.Count);
        const int TlsAlertBytes = 7;
        foreach (int other in others)
        {
            using var stranger = new TcpClient();
            await stranger.ConnectAsync(IPAddress.Loopback, other);
            await stranger.GetStream().WriteAsync(new byte[64]);
            string answer = await new StreamReader(stranger.GetStream(), Encoding.Latin1).ReadToEndAsync();
            Assert.InRange(answer.Length, 0, TlsAlertBytes);
        }
    }

    /// <summary>Each is refused before it opens a socket.</summary>
    [Theory]
    [InlineData("coordinator", "serve --listen http://0.0.0.0:8080", "needs DEEPTIME_TOKEN")]
    [InlineData(
        "coordinator",
        "serve --require-cluster --store mistyped",
        "needs a connection string or an account URL"
    )]
    [InlineData("silo", "--advertise 192.0.2.1", "needs --tls-dir")]
    [InlineData("silo", "--device cuda", "finds no CUDA device")]
    [InlineData("silo", "--tls-dir nowhere", "must hold tls.crt")]
    public async Task What_would_be_open_or_would_fall_back_does_not_start(
        string program,
        string arguments,
        string cause
    )
    {
        using var folder = new Scratch();
        string store = await azurite.ConnectionStringAsync();

        using var process = new Child(
            folder.Folder,
            Child.Program(program),
            arguments.Split(' '),
            ("DEEPTIME_STORE", store)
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

        const string Yaml = "grid: { dataset: generated_seasons, horizon: 3, model: repeat }";
        var submitted = await here.SubmitAsync(Yaml, "--detach");
        string sweep = submitted.Expect(0).Out.Trim();

        var ended = await serve.SaysAsync("{.*ended as Finished.*}");
        var log = JsonNode.Parse(ended.Value)["State"];
        Assert.Equal(sweep, (string)log["SweepId"]);
        await Wait.UntilAsync(
            () =>
                received.GetValueOrDefault("/v1/traces", "").Contains((string)log["TrialId"])
                && received.GetValueOrDefault("/v1/metrics", "").Contains("deeptime.queue.depth"),
            () => $"a span and a metric; there is {string.Join(", ", received.Keys)}"
        );
        string token = File.ReadAllText(here.Folder[".deeptime/.work/token"]);
        Assert.DoesNotContain(token, serve.Errors + string.Concat(received.Values));
    }

    /// <summary>The TCP ports at which a process listens, from the tables in /proc.</summary>
    private static IEnumerable<int> ListeningPorts(Child process)
    {
        const string Listening = "0A";
        var sockets = Directory
            .GetFiles($"/proc/{process.Id}/fd")
            .Select(link => new FileInfo(link).LinkTarget)
            .ToList();
        var listeners = Directory
            .GetFiles($"/proc/{process.Id}/net", "tcp*")
            .SelectMany(File.ReadLines)
            .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            .Where(fields => fields[3] == Listening && sockets.Contains($"socket:[{fields[9]}]"));
        return listeners.Select(fields => Convert.ToInt32(fields[1].Split(':')[1], 16));
    }
}
