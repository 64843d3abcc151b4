using DeepTime.Coordinator.Kubernetes;
using DeepTime.Engine;
using k8s;
using k8s.Models;
using YamlDotNet.Serialization;

namespace DeepTime.Tests.Deployment;

/// <summary>Renders the chart with the values that no cluster here can run.</summary>
public class ChartTests
{
    /// <summary>The aks-gpu overlay, as values.</summary>
    private const string AksGpu = """
        image: { repository: REGISTRY.azurecr.io/deeptime }
        store: { azure: { url: "https://ACCOUNT.blob.core.windows.net", clientId: CLIENT_ID, tenantId: TENANT_ID } }
        disruptionBudget: true
        pools:
          cpu: null
          gpu:
            replicas: 2
            gpus: 1
            slotsPerGpu: 2
            cpu: 3
            spot: aks
            tolerations: [{ key: sku, operator: Equal, value: gpu, effect: NoSchedule }]
        """;

    [Theory]
    [InlineData("front-end", "front-end")]
    [InlineData("silo", "silo-gpu")]
    public async Task Its_pods_are_those_of_the_overlays(string inOverlay, string inChart)
    {
        var overlay = Manifests.OfOverlay("aks-gpu");

        var chart = await Manifests.OfChartAsync(AksGpu);

        var variables = chart.Variables(inChart);
        Assert.True(variables.Remove("DEEPTIME_CONTAINER"));
        Assert.Equal(overlay.Variables(inOverlay), variables);
        Assert.Equal(WithoutNames(overlay.Pod(inOverlay).Spec), WithoutNames(chart.Pod(inChart).Spec));
        Assert.Equal("true", chart.Pod(inChart).Metadata.Labels["azure.workload.identity/use"]);
    }

    [Fact]
    public async Task Its_account_and_its_rollouts_are_those_of_the_overlays()
    {
        var overlay = Manifests.OfOverlay("aks-gpu");

        var chart = await Manifests.OfChartAsync(AksGpu);

        Assert.Equal(Parts(overlay, "silo"), Parts(chart, "silo-gpu"));

        static string Parts(List<object> objects, string silo) =>
            KubernetesJson.Serialize(
                new object[]
                {
                    objects.OfType<V1ServiceAccount>().Single().Annotations(),
                    objects.OfType<V1PodDisruptionBudget>().Single().Spec.MaxUnavailable,
                    objects.Deployment(silo).Spec.Strategy,
                    objects.Deployment(silo).Spec.Replicas,
                }
            );
    }

    [Theory]
    [InlineData("", "invitation.json")]
    [InlineData("store: { s3: { url: s3://lab/runs } }", "ca.crt tls.crt tls.key")]
    public async Task A_silo_sees_only_the_keys_that_it_needs(string values, string keys)
    {
        var chart = await Manifests.OfChartAsync($"{values}\nautoscaling: {{ enabled: true }}");

        var silo = chart.Pod("silo-cpu").Spec;

        Assert.Equal(keys.Split(' '), silo.Volumes.SelectMany(each => each.Secret?.Items ?? []).Select(key => key.Key));
        Assert.Null(silo.AutomountServiceAccountToken);
        Assert.False(chart.OfType<V1ServiceAccount>().Single().AutomountServiceAccountToken);
    }

    [Fact]
    public async Task The_autoscaler_reads_each_pool_as_its_values_gave_it()
    {
        const string Values = """
            autoscaling: { enabled: true, idleSeconds: 30 }
            pools: { cpu: { slots: 4, min: 1, max: 9 }, big: { gpus: 2, slotsPerGpu: 2, memory: 100G } }
            """;
        var chart = await Manifests.OfChartAsync(Values);

        string[] names = chart.Variables("front-end")["DEEPTIME_AUTOSCALE"].Split(',');
        var pools = Array.ConvertAll(names, name => DeclaredPool.Of(chart.Deployment(name), "revision"));

        Assert.Equal([(0, 1), (1, 9)], pools.Select(pool => (pool.Least, pool.Most)));
        Assert.Equal(
            ["cuda:0 cuda:1 cuda:0 cuda:1 cpu", "cpu cpu cpu cpu"],
            pools.Select(pool => string.Join(' ', pool.Like.Slots.Select(slot => slot.Device)))
        );
        Assert.Equal((85_000_000_000, 30), (pools[0].Like.Memory, pools[0].Patience.TotalSeconds));
        Assert.All(names, name => Assert.Null(chart.Deployment(name).Spec.Replicas));
        Assert.All(chart.OfType<V1Role>().Single().Rules, rule => Assert.Equal(names, rule.ResourceNames));
    }

    [Fact]
    public async Task A_pool_whose_annotation_is_wrong_is_named()
    {
        var deployment = (await Manifests.OfChartAsync("autoscaling: { enabled: true }")).Deployment("silo-cpu");
        deployment.SetAnnotation("deeptime/max-silos", "many");

        var error = Assert.Throws<InputException>(() => DeclaredPool.Of(deployment, "revision"));

        Assert.StartsWith("The Deployment deeptime-silo-cpu has deeptime/max-silos 'many'", error.Message);
    }

    [Fact]
    public async Task The_manuals_values_give_a_pool_of_gpus_on_s3()
    {
        string values = File.ReadAllText(Repo.File("docs/kubernetes.md")).Split("```yml")[1].Split("```")[0];

        var chart = await Manifests.OfChartAsync(values);

        Assert.Equal("s3://lab/deeptime", chart.Variables("silo-gpu")["DEEPTIME_STORE"]);
        Assert.Equal("registry.example.org/deeptime:cuda", chart.Container("silo-gpu").Image);
    }

    [Fact]
    public async Task An_ingress_leads_to_the_front_end_and_the_policy_lets_it_in()
    {
        var chart = await Manifests.OfChartAsync("ingress: { enabled: true, host: lab.example, tlsSecret: lab }");

        var ingress = chart.OfType<V1Ingress>().Single().Spec;
        var backend = ingress.Rules[0].Http.Paths[0].Backend.Service;
        var policy = chart.OfType<V1NetworkPolicy>().Single(each => each.Name() == backend.Name);

        Assert.Equal(["lab.example"], ingress.Tls[0].Hosts);
        Assert.Equal((chart.OfType<V1Service>().Single().Name(), "http"), (backend.Name, backend.Port.Name));
        Assert.Null(policy.Spec.Ingress.Single(rule => rule.Ports[0].Port.Value == "http").FromProperty);
    }

    [Fact]
    public async Task Prometheus_is_given_the_token_and_is_let_in()
    {
        var rendered = await Manifests.HelmAsync("prometheus: { enabled: true, namespace: watch }");

        string monitor = rendered.Expect(0).Out.Split("---").Single(part => part.Contains("kind: ServiceMonitor"));

        Assert.NotNull(new Deserializer().Deserialize(monitor));
        Assert.Contains("""credentials: { name: "deeptime", key: token }""", monitor);
        Assert.Contains("""kubernetes.io/metadata.name: "watch" """, rendered.Out);
    }

    [Theory]
    [InlineData("autoscaling: { enable: true }", "'enable' not allowed")]
    [InlineData("pools: { cpu: { memory: 8 } }", "/pools/cpu/memory")]
    [InlineData("pools: { cpu: { min: 3, max: 2 } }", "pools.cpu has min 3, above its max 2")]
    [InlineData("pools: { cpu: { gpus: 1, slots: 2 } }", "pools.cpu takes slots without gpus")]
    [InlineData("pools: { cpu: { cpu: lots } }", "/pools/cpu/cpu")]
    [InlineData("frontEnd: { resources: { limit: {} } }", "'limit'")]
    [InlineData("env: { DEEPTIME_SLOTS: 4 }", "env has DEEPTIME_SLOTS")]
    [InlineData("{ image: { tag: v2 }, pools: { gpu: { gpus: 1 } } }", "give image.gpuTag")]
    [InlineData("pools: { cpu: null }", "There must be a pool")]
    [InlineData("store: { s3: { region: eu-west-1 } }", "store.s3 needs its url")]
    [InlineData("store: { s3: { url: s3://lab }, azure: { existingSecret: a } }", "give one of them")]
    [InlineData("plugins: { files: [a.dll] }", "both plugins.volume and plugins.files")]
    public async Task Values_that_would_be_ignored_or_would_not_work_are_refused(string values, string cause)
    {
        var refused = await Manifests.HelmAsync(values);

        Assert.Contains(cause, refused.Expect(1).Errors);
    }

    /// <summary>The two name their secrets and accounts differently, and give variables in different ways.</summary>
    private static string WithoutNames(V1PodSpec pod)
    {
        var container = pod.Containers[0];
        container.Env = null;
        container.EnvFrom = null;
        container.ImagePullPolicy = null;
        container.VolumeMounts = [.. container.VolumeMounts.OrderBy(mount => mount.Name)];
        pod.ServiceAccountName = null;
        pod.Volumes = [.. pod.Volumes.Select(volume => new V1Volume { Name = volume.Name }).OrderBy(each => each.Name)];
        return KubernetesYaml.Serialize(pod);
    }
}
