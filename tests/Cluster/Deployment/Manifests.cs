using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.Commands;
using DeepTime.Silo;
using k8s;
using k8s.Models;

namespace DeepTime.Tests.Deployment;

/// <summary>What an overlay or the chart renders to. A Deployment is found by the end of its name.</summary>
internal static class Manifests
{
    public static List<object> OfOverlay(string overlay)
    {
        string yaml = Child.Output(Repo.Root, Repo.NeedTool("kubectl"), "kustomize", $"k8s/overlays/{overlay}");
        return KubernetesYaml.LoadAllFromString(yaml, strict: true);
    }

    public static async Task<List<object>> OfChartAsync(string values) =>
        KubernetesYaml.LoadAllFromString((await HelmAsync(values)).Expect(0).Out, strict: true);

    public static async Task<Outcome> HelmAsync(string values)
    {
        using var folder = new Scratch();
        string[] arguments = ["template", "deeptime", Repo.File("k8s/chart"), "-f", folder.Write("v.yaml", values)];
        string helm = CondaForge.NeedProgram("kubernetes", "helm");
        using var child = new Child(folder.Folder, helm, arguments, ("KUBECONFIG", folder["none"]));
        int exit = await child.ExitAsync();
        return new(exit, child.Out, child.Errors);
    }

    public static V1Deployment Deployment(this List<object> objects, string name) =>
        objects.OfType<V1Deployment>().Single(deployment => deployment.Name().EndsWith(name));

    public static V1PodTemplateSpec Pod(this List<object> objects, string name) =>
        objects.Deployment(name).Spec.Template;

    public static V1Container Container(this List<object> objects, string name) => objects.Pod(name).Spec.Containers[0];

    /// <summary>A container's variables, of which its program must know every one that is DeepTime's.</summary>
    public static Dictionary<string, string> Variables(this List<object> objects, string name)
    {
        var container = objects.Container(name);
        string mapName = container.EnvFrom?[0].ConfigMapRef?.Name;
        var configMap = objects.OfType<V1ConfigMap>().SingleOrDefault(map => map.Name() == mapName);
        var variables = new Dictionary<string, string>(configMap?.Data ?? new Dictionary<string, string>());
        foreach (var variable in container.Env)
            variables[variable.Name] = variable.Value
                ?? variable.ValueFrom.FieldRef?.FieldPath
                ?? variable.ValueFrom.ResourceFieldRef?.Resource
                ?? "secret";

        var known = container.Command is ["silo"]
            ? SiloCommand.Flags.Select(flag => flag.Variable)
            : ServeCommand.Flags.Select(flag => flag.Variable).Append(Connection.TokenVariable);
        var ours = variables.Keys.Where(variable => variable.StartsWith("DEEPTIME_", StringComparison.Ordinal));
        Assert.Empty(ours.Except(known));
        return variables;
    }
}
