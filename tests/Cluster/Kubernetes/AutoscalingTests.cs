namespace DeepTime.Tests.Kubernetes;

/// <summary>The chart with autoscaling, its store on an S3 server, and a plug-in from a volume.</summary>
[Collection(OnKubernetes.Name)]
public sealed class AutoscalingTests(KubernetesCluster cluster) : IAsyncLifetime
{
    private const string Values = """
        autoscaling: { enabled: true, idleSeconds: 3 }
        pools: { cpu: { max: 2 } }
        store: { s3: { url: s3://deeptime/store, endpoint: "http://s3:8333", existingSecret: s3 } }
        plugins: { volume: { configMap: { name: plugins } }, files: [OwnModel.dll] }
        """;

    private const string Server = """
        apiVersion: v1
        kind: Pod
        metadata: { name: s3, labels: { app: s3 } }
        spec:
          enableServiceLinks: false
          securityContext: { runAsNonRoot: true, runAsUser: 1000, seccompProfile: { type: RuntimeDefault } }
          containers:
            - name: s3
              image: localhost/seaweedfs:1
              command: [weed, server, -dir=/tmp, -ip=127.0.0.1, -ip.bind=0.0.0.0, -master.telemetry=false, -s3]
              args: [-master.volumeSizeLimitMB=100, -volume.max=50, -volume.minFreeSpace=0]
              envFrom: [{ secretRef: { name: s3 } }]
              ports: [{ containerPort: 8333 }]
              readinessProbe: { tcpSocket: { port: 8333 }, periodSeconds: 1 }
              securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
        """;

    /// <summary>One trial goes on for as long as the test needs, and the other soon leaves its silo idle.</summary>
    private const string Uneven =
        "name: uneven\n"
        + $"settings: {{ dataset: generated_seasons, horizon: 24, {Workspace.Tiny} }}\n"
        + "grid: { kind: { Endless: { epochs: 900000, patience: 900000 }, Brief: { epochs: 1 } } }";

    private Site _site;

    public async ValueTask InitializeAsync()
    {
        _site = await Site.CreateAsync(cluster);
        await StartS3Async();
        await _site.KubectlAsync($"create configmap plugins --from-file '{Repo.SamplePlugin}'");
        await _site.RunAsync(_site.Helm("install", $"--values {_site.Here.Folder.Write("values.yaml", Values)}"));
        await _site.ConnectToChartAsync();
    }

    public ValueTask DisposeAsync() => _site?.DisposeAsync() ?? default;

    /// <summary>It is one test because each step needs all those before it, and an installation is slow.</summary>
    [Fact]
    public async Task A_pool_grows_from_zero_with_its_trials_loses_only_idle_silos_and_returns_to_zero()
    {
        await SizeAsync(0);
        await _site.NoSilosAsync();
        await AssertNoSiloComesForTrialsThatItCouldNotTakeAsync();

        var submit = _site.Submit();
        await SizeAsync(2);
        var trials = await _site.AssertEndsAsync(submit);
        Assert.All(trials, trial => Assert.Equal("1", trial["attempts"]));

        await AssertTheBusySiloIsKeptAsync();
        await SizeAsync(0);
        await _site.NoSilosAsync();
        await AssertItsRightsReachOnlyItsPoolAsync();
    }

    private async Task AssertNoSiloComesForTrialsThatItCouldNotTakeAsync()
    {
        const string OnGpu =
            "name: gpu\nsettings: { dataset: generated_seasons, horizon: 24, model: patch_mixer, device: gpu }";
        var submit = _site.Submit(OnGpu, $"--plugin '{Repo.SamplePlugin}'");

        await submit.SaysAsync("No pool grows for some of its trials");

        Assert.Empty(await _site.PodsAsync(Site.Silos));
        await _site.RunAsync("coordinator cancel gpu");
    }

    private async Task AssertTheBusySiloIsKeptAsync()
    {
        _site.Submit(Uneven);
        var begun = await _site.UntilAsync("uneven", status => status is { Done: 1, Running.Count: 1 });

        await SizeAsync(1);
        var left = await Wait.ForAsync(() => _site.PodsAsync(Site.Silos), pods => pods.Count == 1);

        Assert.Equal(begun.Running[0].Silo, left[0].Metadata.Name);
        Assert.Null(left[0].Metadata.DeletionTimestamp);
        await _site.RunAsync("coordinator cancel uneven");
    }

    private async Task AssertItsRightsReachOnlyItsPoolAsync()
    {
        string pool = $"deployment/{_site.Name}-silo-cpu";
        string[] acts =
        [
            $"patch {pool} --subresource scale",
            $"patch {pool}",
            $"patch deployment/{_site.Name}-front-end --subresource scale",
            "list deployments",
            "delete pods",
            "get secrets",
        ];
        string asAccount = $"kubectl -n {_site.Name} --as system:serviceaccount:{_site.Name}:{_site.Name}";

        var answers = await Task.WhenAll(acts.Select(act => _site.TryAsync($"{asAccount} auth can-i {act}")));

        Assert.Equal(["yes", "no", "no", "no", "no", "no"], answers.Select(answer => answer.Out.Trim()));
    }

    private Task<string> SizeAsync(int size) =>
        _site.KubectlAsync(
            $"wait deployment {Site.Silos} --for jsonpath='{{.spec.replicas}}'={size} --timeout {Site.PatienceSeconds}s"
        );

    private async Task StartS3Async()
    {
        string keys = $"--from-literal AWS_ACCESS_KEY_ID=tests --from-literal AWS_SECRET_ACCESS_KEY={Guid.NewGuid():N}";
        await _site.KubectlAsync($"create secret generic s3 {keys}");
        await _site.KubectlAsync($"apply -f {_site.Here.Folder.Write("s3.yaml", Server)}");
        await _site.KubectlAsync("expose pod s3");
        await _site.KubectlAsync($"wait pod s3 --for condition=Ready --timeout {Site.PatienceSeconds}s");
        await _site.KubectlAsync("exec s3 -- sh -c 'echo s3.bucket.create -name deeptime | weed shell'");
    }
}
