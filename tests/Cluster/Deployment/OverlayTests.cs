using DeepTime.Coordinator.Client;
using DeepTime.Hosting;
using DeepTime.Silo.Health;
using DeepTime.Storage;
using k8s.Models;

namespace DeepTime.Tests.Deployment;

/// <summary>Renders the overlays, and holds them against the programs' real options.</summary>
public class OverlayTests
{
    public static TheoryData<string> Overlays => ["local", "aks-gpu"];

    [Theory]
    [MemberData(nameof(Overlays))]
    public void Variables_ports_and_probes_are_those_that_the_programs_have(string overlay)
    {
        var objects = Manifests.OfOverlay(overlay);
        var silo = objects.Variables("silo");
        var front = objects.Variables("front-end");
        var siloContainer = objects.Container("silo");
        var frontContainer = objects.Container("front-end");

        Assert.Equal(
            [
                ("silo", silo["DEEPTIME_SILO_PORT"]),
                ("gateway", silo["DEEPTIME_GATEWAY_PORT"]),
                ("health", silo["DEEPTIME_HEALTH_PORT"]),
            ],
            siloContainer.Ports.Select(port => (port.Name, $"{port.ContainerPort}"))
        );
        Assert.Equal(new Uri(front["DEEPTIME_LISTEN"]).Port, Assert.Single(frontContainer.Ports).ContainerPort);
        Assert.Equal("true", front["DEEPTIME_REQUIRE_CLUSTER"]);
        Assert.All(["silo", "front-end"], name =>
            Assert.Equal("amd64", objects.Pod(name).Spec.NodeSelector["kubernetes.io/arch"])
        );
        Assert.Equal("status.podIP", silo["DEEPTIME_ADVERTISE"]);
        Assert.Equal("secret", front[Connection.TokenVariable]);
        Assert.Equal(
            ["silo", "coordinator", "serve"],
            [.. siloContainer.Command, .. frontContainer.Command, .. frontContainer.Args]
        );

        foreach (var (name, port, variables) in new[] { ("silo", "health", silo), ("front-end", "http", front) })
        {
            var container = objects.Container(name);
            var probes = new[] { container.StartupProbe, container.LivenessProbe, container.ReadinessProbe };
            Assert.Equal(
                [(HealthRoutes.LivePath, port), (HealthRoutes.LivePath, port), (HealthRoutes.ReadyPath, port)],
                probes.Select(probe => (probe.HttpGet.Path, probe.HttpGet.Port.Value))
            );
            var tls = container.VolumeMounts.Single(mount => mount.Name == "tls");
            Assert.Equal(variables["DEEPTIME_TLS_DIR"], tls.MountPath);
            Assert.DoesNotContain(variables.Keys, variable => variable.Contains("INSECURE"));
        }
    }

    [Theory]
    [MemberData(nameof(Overlays))]
    public void Pods_are_unprivileged_selected_and_given_time_to_checkpoint(string overlay)
    {
        var objects = Manifests.OfOverlay(overlay);
        var pods = objects.OfType<V1Deployment>().Select(deployment => deployment.Spec.Template).ToList();
        var policies = objects.OfType<V1NetworkPolicy>().ToList();
        var silo = objects.Pod("silo");

        Assert.Empty(objects.OfType<V1Secret>());
        Assert.True(silo.Spec.TerminationGracePeriodSeconds > ClusterHosting.ShutdownTimeout.TotalSeconds);
        Assert.All(pods, pod =>
        {
            var container = Assert.Single(pod.Spec.Containers);
            Assert.True(pod.Spec.SecurityContext.RunAsNonRoot);
            Assert.False(container.SecurityContext.AllowPrivilegeEscalation);
            Assert.True(container.Resources.Requests.ContainsKey("cpu"));
            Assert.False(container.Resources.Limits.ContainsKey("cpu"));
            Assert.True(container.Resources.Limits.ContainsKey("memory"));
            Assert.Single(policies, policy => Selects(policy.Spec.PodSelector.MatchLabels, pod));
        });

        foreach (var service in objects.OfType<V1Service>())
            AssertServes(service.Spec.Selector, service.Spec.Ports.Select(port => port.TargetPort.Value));
        foreach (var policy in policies)
        {
            var opened = policy.Spec.Ingress.SelectMany(rule => rule.Ports).Select(port => port.Port.Value);
            AssertServes(policy.Spec.PodSelector.MatchLabels, opened);

            var peers = policy.Spec.Ingress
                .SelectMany(rule => rule.FromProperty)
                .Where(peer => peer.PodSelector?.MatchLabels is not null);
            Assert.All(peers, peer => Assert.Contains(pods, pod => Selects(peer.PodSelector.MatchLabels, pod)));
        }
        var budget = objects.OfType<V1PodDisruptionBudget>().Single();
        Assert.True(Selects(budget.Spec.Selector.MatchLabels, silo));

        void AssertServes(IDictionary<string, string> selector, IEnumerable<string> ports)
        {
            var selected = Assert.Single(pods, pod => Selects(selector, pod));
            var served = selected.Spec.Containers[0].Ports.Select(port => port.Name);
            Assert.Empty(ports.Except(served));
        }
    }

    [Fact]
    public void A_client_needs_only_the_label_that_the_manual_names()
    {
        var policy = Manifests.OfOverlay("local").OfType<V1NetworkPolicy>().Single(each => each.Name() == "front-end");

        var peers = policy.Spec.Ingress.Single().FromProperty;

        string label = Assert.Single(peers[0].NamespaceSelector.MatchLabels).Key;
        Assert.Null(peers[1].PodSelector.MatchLabels);
        Assert.Equal(label, Assert.Single(peers[1].PodSelector.MatchExpressions).Key);
        Assert.Contains($"`{label}=true`", File.ReadAllText(Repo.File("docs/kubernetes.md")));
    }

    /// <summary>Kind's own control plane asks for 950m of them.</summary>
    [Fact]
    public void The_local_overlay_fits_beside_a_control_plane_on_two_cores()
    {
        var deployments = Manifests.OfOverlay("local").OfType<V1Deployment>();

        decimal cores = deployments.Sum(each =>
            each.Spec.Replicas.Value * each.Spec.Template.Spec.Containers[0].Resources.Requests["cpu"].ToDecimal()
        );

        Assert.InRange(cores, 0, 1.05m);
    }

    [Theory]
    [MemberData(nameof(Overlays))]
    public void No_rollout_needs_room_for_a_further_pod(string overlay)
    {
        var strategies = Manifests.OfOverlay(overlay).OfType<V1Deployment>().Select(each => each.Spec.Strategy);

        Assert.All(strategies, way => Assert.True(way.Type == "Recreate" || way.RollingUpdate.MaxSurge.Value == "0"));
    }

    [Fact]
    public void The_local_overlays_store_is_its_azurite_service()
    {
        var objects = Manifests.OfOverlay("local");
        string address = objects.OfType<V1ConfigMap>().Single().Data["DEEPTIME_STORE"];
        var azurite = objects.OfType<V1Service>().Single(service => service.Name() == "azurite");

        var store = (AzureAddress)StoreAddress.Parse(address);
        var blobs = new Uri(store.Open().Description);
        var tables = new Azure.Data.Tables.TableServiceClient(store.ConnectionString).Uri;

        Assert.Equal(azurite.Spec.Ports.Select(port => $"azurite:{port.Port}"), [blobs.Authority, tables.Authority]);
    }

    [Fact]
    public void The_gpu_overlay_asks_for_a_gpu_on_spot_nodes_with_workload_identity()
    {
        var objects = Manifests.OfOverlay("aks-gpu");
        var silo = objects.Pod("silo");
        var variables = objects.Variables("silo");

        Assert.Equal("1", silo.Spec.Containers[0].Resources.Limits["nvidia.com/gpu"].ToString());
        Assert.Equal("cuda", variables["DEEPTIME_DEVICE"]);
        Assert.False(variables.ContainsKey("DEEPTIME_SLOTS"));
        Assert.Equal(
            ["REGISTRY.azurecr.io/deeptime:cuda", "REGISTRY.azurecr.io/deeptime:cpu"],
            [objects.Container("silo").Image, objects.Container("front-end").Image]
        );
        Assert.Contains(silo.Spec.Tolerations, toleration => toleration.Value == "spot");
        Assert.All(objects.OfType<V1Deployment>(), deployment =>
            Assert.Equal("true", deployment.Spec.Template.Metadata.Labels["azure.workload.identity/use"])
        );
        var account = objects.OfType<V1ServiceAccount>().Single();
        Assert.Contains("azure.workload.identity/client-id", account.Metadata.Annotations.Keys);
    }

    private static bool Selects(IDictionary<string, string> selector, V1PodTemplateSpec pod) =>
        !selector.Except(pod.Metadata.Labels).Any();
}
