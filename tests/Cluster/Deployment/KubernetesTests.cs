using System.Text.Json.Nodes;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.Commands;
using DeepTime.Hosting;
using DeepTime.Silo;
using DeepTime.Silo.Health;
using DeepTime.Storage;
using k8s;
using k8s.Models;

namespace DeepTime.Tests.Deployment;

/// <summary>Renders the overlays, and holds them against the programs' real options.</summary>
public class KubernetesTests
{
    public static TheoryData<string> Overlays => ["local", "aks-gpu"];

    [Theory]
    [MemberData(nameof(Overlays))]
    public void Variables_ports_and_probes_are_those_that_the_programs_have(string overlay)
    {
        var objects = Render(overlay);
        var silo = Variables(objects, "silo", SiloCommand.Flags.Select(flag => flag.Variable));
        var frontKnows = ServeCommand.Flags.Select(flag => flag.Variable).Append(Connection.TokenVariable);
        var front = Variables(objects, "front-end", frontKnows);
        var siloContainer = Container(objects, "silo");
        var frontContainer = Container(objects, "front-end");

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
            Assert.Equal("amd64", Pod(objects, name).Spec.NodeSelector["kubernetes.io/arch"])
        );
        Assert.Equal("status.podIP", silo["DEEPTIME_ADVERTISE"]);
        Assert.Equal("secret", front[Connection.TokenVariable]);
        Assert.Equal(
            ["silo", "coordinator", "serve"],
            [.. siloContainer.Command, .. frontContainer.Command, .. frontContainer.Args]
        );

        foreach (var (name, port, variables) in new[] { ("silo", "health", silo), ("front-end", "http", front) })
        {
            var container = Container(objects, name);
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
        var objects = Render(overlay);
        var pods = objects.OfType<V1Deployment>().Select(deployment => deployment.Spec.Template).ToList();
        var policies = objects.OfType<V1NetworkPolicy>().ToList();
        var silo = Pod(objects, "silo");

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
                .Where(peer => peer.PodSelector is not null);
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
    public void The_local_overlays_store_is_its_azurite_service()
    {
        var objects = Render("local");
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
        var objects = Render("aks-gpu");
        var silo = Pod(objects, "silo");
        var variables = Variables(objects, "silo", SiloCommand.Flags.Select(flag => flag.Variable));

        Assert.Equal("1", silo.Spec.Containers[0].Resources.Limits["nvidia.com/gpu"].ToString());
        Assert.Equal("cuda", variables["DEEPTIME_DEVICE"]);
        Assert.False(variables.ContainsKey("DEEPTIME_SLOTS"));
        Assert.Equal(
            ["REGISTRY.azurecr.io/deeptime:cuda", "REGISTRY.azurecr.io/deeptime:cpu"],
            [Container(objects, "silo").Image, Container(objects, "front-end").Image]
        );
        Assert.Contains(silo.Spec.Tolerations, toleration => toleration.Value == "spot");
        Assert.All(objects.OfType<V1Deployment>(), deployment =>
            Assert.Equal("true", deployment.Spec.Template.Metadata.Labels["azure.workload.identity/use"])
        );
        var account = objects.OfType<V1ServiceAccount>().Single();
        Assert.Contains("azure.workload.identity/client-id", account.Metadata.Annotations.Keys);
    }

    [Theory]
    [InlineData("-p:TorchBackend=cuda", "TorchSharp-cuda-linux")]
    [InlineData("-p:RuntimeIdentifier=linux-x64", "libtorch-cpu-linux-x64")]
    [InlineData("-p:RuntimeIdentifier=osx-arm64", "libtorch-cpu-osx-arm64")]
    [InlineData("-p:RuntimeIdentifier=win-x64", "libtorch-cpu-win-x64")]
    public void The_build_takes_exactly_one_libtorch(string property, string package)
    {
        foreach (string project in new[] { "src/Silo", "src/Coordinator" })
        {
            string json = Child.Output(Repo.Root, "dotnet", "msbuild", project, "-getItem:PackageReference", property);

            var items = JsonNode.Parse(json)["Items"]["PackageReference"].AsArray();
            var names = items.Select(item => (string)item["Identity"]);
            Assert.Equal([package], names.Where(name => name.Contains("torch", StringComparison.OrdinalIgnoreCase)));
        }
    }

    private static List<object> Render(string overlay)
    {
        string yaml = Child.Output(Repo.Root, Repo.NeedTool("kubectl"), "kustomize", $"k8s/overlays/{overlay}");
        return KubernetesYaml.LoadAllFromString(yaml, strict: true);
    }

    private static V1PodTemplateSpec Pod(List<object> objects, string name) =>
        objects.OfType<V1Deployment>().Single(deployment => deployment.Name() == name).Spec.Template;

    private static V1Container Container(List<object> objects, string name) => Pod(objects, name).Spec.Containers[0];

    private static bool Selects(IDictionary<string, string> selector, V1PodTemplateSpec pod) =>
        !selector.Except(pod.Metadata.Labels).Any();

    /// <summary>A container's variables, of which the program must know every one that is DeepTime's.</summary>
    private static Dictionary<string, string> Variables(List<object> objects, string name, IEnumerable<string> known)
    {
        var container = Container(objects, name);
        string mapName = container.EnvFrom[0].ConfigMapRef.Name;
        var configMap = objects.OfType<V1ConfigMap>().Single(map => map.Name() == mapName);
        var variables = new Dictionary<string, string>(configMap.Data);
        foreach (var variable in container.Env)
            variables[variable.Name] = variable.Value
                ?? variable.ValueFrom.FieldRef?.FieldPath
                ?? variable.ValueFrom.ResourceFieldRef?.Resource
                ?? "secret";

        var ours = variables.Keys.Where(variable => variable.StartsWith("DEEPTIME_", StringComparison.Ordinal));
        Assert.Empty(ours.Except(known));
        return variables;
    }
}
