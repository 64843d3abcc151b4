using DeepTime.Sweeps.Results;

namespace DeepTime.Tests.Kubernetes;

/// <summary>Each disruption strikes in mid-training, and the sweep must end with an embedded run's scores.</summary>
[Collection(OnKubernetes.Name)]
public sealed class DisruptionTests(DisruptionTests.Installed installed)
    : IClassFixture<DisruptionTests.Installed>,
        IAsyncLifetime
{
    private Site _site;

    private string SiloDeployment => $"deployment/{_site.Name}-silo-cpu";

    public async ValueTask InitializeAsync()
    {
        _site = await installed.SiteAsync();
        await _site.KubectlAsync($"scale {SiloDeployment} --replicas 1");
        await _site.RolledOutAsync();
        await _site.AnswersAsync();
    }

    public async ValueTask DisposeAsync()
    {
        if (_site is null)
            return;
        await _site.DescribeAsync();

        // The forwarded port may still lead to a front end that has been replaced.
        await _site.AnswersAsync();
        await _site.RunAsync("coordinator delete long && coordinator gc");
    }

    [Fact]
    public async Task A_silo_is_deleted()
    {
        var submit = _site.Submit();
        var trial = await _site.TrainingAsync();

        await _site.KubectlAsync($"delete pod {trial.Silo}");

        AssertOneResumed(await _site.AssertEndsAsync(submit));
    }

    [Fact]
    public async Task The_front_end_is_deleted()
    {
        var submit = _site.Submit();
        await _site.TrainingAsync();

        await _site.KubectlAsync($"delete pods {Site.FrontEnd} --grace-period 1");

        var trials = await _site.AssertEndsAsync(submit);
        Assert.Contains("Trying again", submit.Errors);
        Assert.All(trials, trial => Assert.Equal("1", trial["attempts"]));
    }

    [Fact]
    public async Task The_node_is_drained_and_comes_back()
    {
        string node = (await _site.PodsAsync(Site.Silos))[0].Spec.NodeName;
        var submit = _site.Submit();
        await _site.TrainingAsync();

        var drain = await _site.TryAsync(
            $"kubectl drain {node} --pod-selector app.kubernetes.io/instance={_site.Name} --delete-emptydir-data"
        );
        await _site.RunAsync($"kubectl uncordon {node}");

        drain.Expect(0);
        AssertOneResumed(await _site.AssertEndsAsync(submit));
    }

    [Fact]
    public async Task Everything_is_restarted_with_no_room_for_a_further_pod()
    {
        await _site.KubectlAsync("create quota full --hard pods=2");
        var submit = _site.Submit();
        await _site.TrainingAsync();

        await _site.KubectlAsync("rollout restart deployments");
        await _site.RolledOutAsync();

        await _site.KubectlAsync("delete quota full");
        AssertOneResumed(await _site.AssertEndsAsync(submit));
    }

    [Fact]
    public async Task The_silos_are_scaled_to_zero_and_up_and_down()
    {
        var submit = _site.Submit();
        await _site.TrainingAsync();

        await _site.KubectlAsync($"scale {SiloDeployment} --replicas 0");
        await _site.NoSilosAsync();
        var waiting = await _site.UntilAsync("long", status => status.Notices.Any(SaysNoSiloAnswers));
        await _site.KubectlAsync($"scale {SiloDeployment} --replicas 2");
        await _site.UntilAsync("long", status => status.Running.Count == 2);
        await _site.KubectlAsync($"scale {SiloDeployment} --replicas 1");

        Assert.Equal(SweepPhase.Running, waiting.Phase);
        AssertOneResumed(await _site.AssertEndsAsync(submit));

        static bool SaysNoSiloAnswers(string notice) => notice.StartsWith("No silo answers");
    }

    [Fact]
    public async Task A_silo_is_killed_for_memory_and_is_said_to_have_been()
    {
        // Together these pass the container's limit. Each is smaller than the silo, so the kernel picks the silo.
        const string Hoard = "for i in $(seq 24); do { head -c 100M /dev/zero; sleep 200; } | tail & done; wait";
        var submit = _site.Submit();
        var trial = await _site.TrainingAsync();

        await _site.TryAsync($"kubectl -n {_site.Name} exec {trial.Silo} -- sh -c '{Hoard}'");

        await _site.AssertEndsAsync(submit);
        var container = Assert.Single(await _site.PodsAsync(Site.Silos)).Status.ContainerStatuses[0];
        Assert.Equal("OOMKilled", container.LastState.Terminated.Reason);
        Assert.Contains("has most likely died of memory", submit.Errors);
    }

    private static void AssertOneResumed(List<Dictionary<string, string>> trials) =>
        Assert.Contains(trials, trial => trial["attempts"] != "1" && trial["resumed_from_step"] != "0");

    /// <summary>One release of the chart for all of these.</summary>
    public sealed class Installed(KubernetesCluster cluster) : IAsyncDisposable
    {
        private Site _site;

        internal async Task<Site> SiteAsync()
        {
            if (_site is not null)
                return _site;
            _site = await Site.CreateAsync(cluster);
            await _site.RunAsync(_site.Helm("install", "--set pools.cpu.replicas=1 --wait"));
            await _site.ConnectToChartAsync();
            return _site;
        }

        public ValueTask DisposeAsync() => _site?.DisposeAsync() ?? default;
    }
}
