using System.Text.RegularExpressions;

namespace DeepTime.Tests.Kubernetes;

/// <summary>The latest release, from its own local overlay, and then this checkout from its own.</summary>
[Collection(OnKubernetes.Name)]
public sealed class UpgradeTests(KubernetesCluster cluster) : IAsyncLifetime
{
    private const string Release = "5cb653f";

    private Site _site;

    public async ValueTask InitializeAsync() => _site = await Site.CreateAsync(cluster);

    public ValueTask DisposeAsync() => _site?.DisposeAsync() ?? default;

    [Fact]
    public async Task A_sweep_that_the_release_began_ends_after_the_documented_steps()
    {
        using var authority = new Certificates();
        authority.Issue(Directory.CreateDirectory(_site.Here.Folder["tls"]).FullName);
        await _site.KubectlAsync($"create secret generic deeptime-token --from-literal token={FrontEnds.Token}");
        await _site.KubectlAsync("create secret generic deeptime-tls --from-file tls");
        await ApplyAsync($"{KubernetesCluster.Cache}/release", Release, silos: 1);
        await _site.ConnectAsync("front-end", "deeptime-token");
        var submit = _site.Submit();
        await _site.TrainingAsync();

        await _site.RunAsync(StepsThatStopTheCluster());
        await ApplyAsync(Repo.File("k8s"), "cpu", silos: 2);

        var trials = await _site.AssertEndsAsync(submit);
        Assert.Contains(trials, trial => trial["resumed_from_step"] != "0");
        await _site.RolledOutAsync();
        var images = (await _site.PodsAsync(Site.Silos)).Select(pod => pod.Spec.Containers[0].Image);
        Assert.Equal(["deeptime:cpu", "deeptime:cpu"], images);
    }

    private string StepsThatStopTheCluster()
    {
        string page = File.ReadAllText(Repo.File("docs/kubernetes.md"));
        var steps = Regex.Matches(page, "(?m)^kubectl -n deeptime delete deployment (silo|front-end) .*$");
        Assert.Equal(2, steps.Count);
        return string.Join('\n', steps).Replace("-n deeptime", $"-n {_site.Name}");
    }

    /// <summary>The overlay as it is, but in the test's namespace and with the image under this tag.</summary>
    private async Task ApplyAsync(string manifests, string tag, int silos)
    {
        _site.Here.Folder.Write(
            $"{tag}/kustomization.yaml",
            $$"""
            namespace: {{_site.Name}}
            resources: [k8s/overlays/local]
            images: [{ name: deeptime, newTag: "{{tag}}" }]
            replicas: [{ name: silo, count: {{silos}} }]
            """
        );
        await _site.RunAsync($"cp -r '{manifests}' {tag}/k8s && kubectl apply -k {tag}");
    }
}
