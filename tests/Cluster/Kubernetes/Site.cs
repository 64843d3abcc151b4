using System.Text.Json;
using DeepTime.Engine.Files;
using DeepTime.Grains.Coordination;
using DeepTime.Sweeps.Results;
using k8s;
using k8s.Models;

namespace DeepTime.Tests.Kubernetes;

/// <summary>A namespace under the restricted pod standard, and a user's folder and shell beside it.</summary>
internal sealed class Site(KubernetesCluster cluster) : IAsyncDisposable
{
    public const string Silos = "-l app.kubernetes.io/component=silo";
    public const string FrontEnd = "-l app.kubernetes.io/component=front-end";
    public const int PatienceSeconds = 300;

    /// <summary>A trial of the long sweep that is no further than this has most of its 100 epochs to go.</summary>
    private const int EarlyEpochs = 40;

    private readonly List<Child> _started = [];
    private string _token = "";

    /// <summary>Of the namespace, and of the Helm release in it.</summary>
    public string Name { get; } = $"deeptime-{Guid.NewGuid():N}"[..16];

    public Workspace Here { get; } = new();

    public int Port { get; } = Azurite.FreePort();

    public static async Task<Site> CreateAsync(KubernetesCluster cluster)
    {
        await cluster.ReadyAsync();
        var site = new Site(cluster);
        await site.RunAsync($"kubectl create namespace {site.Name}");
        await site.RunAsync($"kubectl label namespace {site.Name} pod-security.kubernetes.io/enforce=restricted");
        return site;
    }

    public Child Start(string line)
    {
        var child = Launch(line);
        _started.Add(child);
        return child;
    }

    public async Task<Outcome> TryAsync(string line)
    {
        using var child = Launch(line);
        int exit = await child.ExitAsync(PatienceSeconds);
        return new(exit, child.Out, child.Errors);
    }

    public async Task<string> RunAsync(string line) => (await TryAsync(line)).Expect(0).Out.Trim();

    public Task<string> KubectlAsync(string arguments) => RunAsync($"kubectl -n {Name} {arguments}");

    public string Helm(string verb, string options = "") =>
        $"helm {verb} {Name} '{Repo.File("k8s/chart")}' -n {Name} {options}";

    public async Task<IList<V1Pod>> PodsAsync(string selector = "") =>
        KubernetesJson.Deserialize<V1PodList>(await KubectlAsync($"get pods {selector} -o json")).Items;

    public async Task RolledOutAsync()
    {
        foreach (string deployment in (await KubectlAsync("get deployments -o name")).Split('\n'))
            await KubectlAsync($"rollout status {deployment}");
    }

    public Task NoSilosAsync() => KubectlAsync($"wait pods {Silos} --for delete --timeout {PatienceSeconds}s");

    /// <summary>From now on, commands reach the front end, whichever pod that is.</summary>
    public async Task ConnectAsync(string service, string secret)
    {
        _token = await KubectlAsync($"get secret {secret} -o jsonpath='{{.data.token}}' | base64 -d");
        Start($"while true; do kubectl -n {Name} port-forward service/{service} {Port}:8080 || sleep 0.5; done");
        await AnswersAsync();
    }

    public Task ConnectToChartAsync() => ConnectAsync($"{Name}-front-end", Name);

    public Task AnswersAsync() => Wait.ForAsync(() => GetAsync("/health/ready"), said => said is not null);

    /// <summary>Null unless the front end answers with a success.</summary>
    public async Task<string> GetAsync(string path)
    {
        const string Curl = "curl --silent --fail --max-time 20 --oauth2-bearer \"$DEEPTIME_TOKEN\"";
        var answer = await TryAsync($"{Curl} \"$DEEPTIME_URL{path}\"");
        return answer.Exit == 0 ? answer.Out : null;
    }

    public Child Submit(string yaml = Workspace.LongSweep, string options = "")
    {
        Here.Folder.Write("sweep.yaml", yaml);
        return Start($"exec coordinator submit sweep.yaml --out out {options}");
    }

    public Task<SweepStatus> UntilAsync(string sweep, Func<SweepStatus, bool> condition)
    {
        return Wait.ForAsync(ReadAsync, status => status is not null && condition(status), seconds: PatienceSeconds);

        async Task<SweepStatus> ReadAsync()
        {
            await Task.Delay(200);
            string json = await GetAsync($"/api/v1/sweeps/{sweep}");
            return json is null ? null : JsonSerializer.Deserialize<SweepStatus>(json, JsonFormat.Options);
        }
    }

    /// <summary>A trial of the long sweep that has only just begun, as soon as there is one.</summary>
    public async Task<RunningTrial> TrainingAsync()
    {
        var status = await UntilAsync("long", status => status.Running.Any(IsEarly));
        return status.Running.First(IsEarly);

        static bool IsEarly(RunningTrial trial) => trial.Epoch is > 0 and <= EarlyEpochs;
    }

    /// <summary>The long sweep ends with an embedded run's scores, bit for bit. Returns its trials.</summary>
    public async Task<List<Dictionary<string, string>>> AssertEndsAsync(Child submit)
    {
        Assert.True(await submit.ExitAsync(PatienceSeconds) == 0, submit.Errors);
        Assert.Equal(await Workspace.UndisturbedScoresAsync(), Here.Scores());
        return Here.Trials();
    }

    /// <summary>For the output of a test that has failed.</summary>
    public async Task DescribeAsync()
    {
        if (TestContext.Current.TestState?.Result != TestResult.Failed)
            return;
        string logs = $"kubectl -n {Name} logs -l app.kubernetes.io/name=deeptime --prefix --tail 25";
        var seen = await TryAsync($"kubectl -n {Name} get pods,events | tail -n 60; {logs} | cut -c -500");
        TestContext.Current.TestOutputHelper?.WriteLine(seen.Out + seen.Errors);
    }

    public async ValueTask DisposeAsync()
    {
        await DescribeAsync();
        _started.ForEach(child => child.Dispose());

        // Nothing is left to checkpoint, and the next test needs the room.
        await KubectlAsync("delete deployments --all");
        await KubectlAsync("delete pods --all --grace-period 1");
        await RunAsync($"kubectl delete namespace {Name} --wait=false");
        Here.Dispose();
    }

    private Child Launch(string line) =>
        cluster.Start(
            Here.Folder.Folder,
            line,
            ("DEEPTIME_URL", $"http://127.0.0.1:{Port}"),
            ("DEEPTIME_TOKEN", _token)
        );
}
