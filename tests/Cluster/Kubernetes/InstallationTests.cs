using System.Diagnostics;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace DeepTime.Tests.Kubernetes;

[Collection(OnKubernetes.Name)]
public sealed class InstallationTests(KubernetesCluster cluster) : IAsyncLifetime
{
    private Site _site;

    public async ValueTask InitializeAsync() => _site = await Site.CreateAsync(cluster);

    public ValueTask DisposeAsync() => _site?.DisposeAsync() ?? default;

    /// <summary>It is one test because each step needs all those before it, and an installation is slow.</summary>
    [Fact]
    public async Task With_no_values_the_notes_lead_to_a_table_that_outlasts_upgrading_and_uninstalling()
    {
        await _site.RunAsync("coordinator init");

        string table = await InstallAndFollowTheNotesAsync();
        await AssertLogsAreJsonAsync();
        await AssertUpgradeKeepsSecretsAndPodsAsync();
        await AssertAnotherImageIsTakenOnlyOnceItHasStoppedAsync();
        await _site.RunAsync($"helm uninstall {_site.Name} -n {_site.Name}");
        await _site.KubectlAsync($"wait pods --all --for delete --timeout {Site.PatienceSeconds}s");
        await _site.RunAsync(_site.Helm("install", "--set pools.cpu.replicas=0 --wait"));
        await _site.ConnectToChartAsync();

        Assert.Contains("generated_seasons", table);
        Assert.Equal(table, await _site.RunAsync("coordinator report quickstart"));
    }

    private async Task<string> InstallAndFollowTheNotesAsync()
    {
        var watch = Stopwatch.StartNew();
        string notes = await _site.RunAsync(_site.Helm("install"));
        var indented = Regex.Matches(notes, @"(?m)^(  .+\n?)+");
        string[] commands = [.. indented.Select(command => command.Value)];
        Assert.Equal(2, commands.Length);

        var forward = _site.Start(commands[0].Replace(" 8080", $" {_site.Port}:8080"));
        await forward.SaysAsync("Forwarding from", Site.PatienceSeconds);
        string table = await _site.RunAsync(commands[1].Replace(":8080", $":{_site.Port}"));
        forward.Kill();
        TestContext.Current.SendDiagnosticMessage($"From helm install to a table: {watch.Elapsed.TotalSeconds:F0} s.");
        return table;
    }

    private async Task AssertLogsAreJsonAsync()
    {
        string logs = await _site.KubectlAsync("logs -l app.kubernetes.io/name=deeptime --tail -1");
        string token = await _site.KubectlAsync($"get secret {_site.Name} -o jsonpath='{{.data.token}}' | base64 -d");

        var messages = logs.Split('\n').Select(line => (string)JsonNode.Parse(line)["Message"]).ToList();

        Assert.Contains(messages, message => message.StartsWith("Listening at"));
        Assert.Contains(messages, message => message.StartsWith("The silo has joined"));
        Assert.DoesNotContain(token, logs);
    }

    private async Task AssertUpgradeKeepsSecretsAndPodsAsync()
    {
        string secretsAndPods = $"get secret {_site.Name} -o jsonpath='{{.data}}'; "
            + $"kubectl -n {_site.Name} get replicasets -o name";
        string before = await _site.KubectlAsync(secretsAndPods);

        await _site.RunAsync(_site.Helm("upgrade", "--set ingress.enabled=true,ingress.host=deeptime.invalid"));

        Assert.Equal(before, await _site.KubectlAsync(secretsAndPods));
    }

    private async Task AssertAnotherImageIsTakenOnlyOnceItHasStoppedAsync()
    {
        const string Other = "--set image.tag=other,image.pullPolicy=Never";
        string upgrade = _site.Helm("upgrade", $"--reset-then-reuse-values {Other}");

        var refused = await _site.TryAsync(upgrade);
        await _site.RunAsync(string.Join('\n', Regex.Matches(refused.Expect(1).Errors, "(?m)^kubectl .*$")));

        Assert.Contains("The cluster runs deeptime:cpu. Stop it first", refused.Errors);
        Assert.Empty(await _site.PodsAsync());
        await _site.RunAsync(upgrade);
    }
}
