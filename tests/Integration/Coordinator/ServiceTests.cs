using System.Text.Json.Nodes;
using DeepTime.Coordinator.Serving;
using DeepTime.Hosting;
using DeepTime.Hosting.Invitations;

namespace DeepTime.Tests.Coordinator;

/// <summary>What a front end and a silo need in order to be started by a chart.</summary>
public sealed class ServiceTests : IDisposable
{
    private const string Secret = "ASecretOfLettersAndDigits1";

    private readonly Workspace _here = new();
    private readonly Authority _authority = Authority.Make("given");
    private readonly int _port = Azurite.FreePort();

    public ServiceTests()
    {
        _here.Folder.Write("keys/ca.crt", _authority.Certificate);
        _here.Folder.Write("keys/ca.key", _authority.Key);
        _here.Folder.Write("keys/token", $"{Secret}\n");
        new Invitation([new($"https://127.0.0.1:{_port}")], _authority.Certificate, Secret).Write(Early);
    }

    /// <summary>An invitation that was written before any front end ran.</summary>
    private string Early => _here.Folder["early.json"];

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task A_silo_that_is_first_waits_for_the_front_end_and_both_log_nothing_but_json()
    {
        string[] arguments = ["--join", Early, "--join-seconds", "600", "--slots", "1", "--log-format", "json"];
        using var silo = new Child(_here.Folder.Folder, Child.Program("silo"), arguments);
        await silo.SaysAsync("Trying again");

        using var frontEnd = Serve("--log-format", "json");
        await silo.SaysAsync("has joined");

        var lines = (silo.Errors + frontEnd.Errors).Split('\n', StringSplitOptions.RemoveEmptyEntries);
        Assert.All(lines, line => Assert.NotNull(JsonNode.Parse(line)["Message"]));
        Assert.DoesNotContain(lines, line => line.Contains(Secret));
    }

    [Fact]
    public async Task Why_a_service_cannot_start_is_an_error_in_its_json_logs()
    {
        _here.Folder.Write("keys/token", "hush");

        using var frontEnd = Serve("--log-format", "json");

        Assert.Equal(ExitCode.BadInput, await frontEnd.ExitAsync());
        var line = JsonNode.Parse(frontEnd.Errors);
        Assert.Equal("Error", (string)line["LogLevel"]);
        Assert.EndsWith("token must hold 16 or more letters and digits.", (string)line["Message"]);
    }

    [Fact]
    public async Task The_plain_port_asks_for_the_token_too()
    {
        int plain = Azurite.FreePort();
        using var frontEnd = Serve("--plain-port", $"{plain}");
        await frontEnd.SaysAsync("Listening at");
        string[] list = ["list", "--url", $"http://127.0.0.1:{plain}"];

        using var withToken = _here.Start(list, ("DEEPTIME_TOKEN", Secret));
        using var without = _here.Start(list);

        Assert.Equal((ExitCode.Done, ExitCode.Unreachable), (await withToken.ExitAsync(), await without.ExitAsync()));
    }

    [Fact]
    public async Task Given_keys_cannot_be_withdrawn_but_another_token_shuts_the_earlier_silos_out()
    {
        string store = _here.Folder[".deeptime"];
        var given = GivenKeys.Read(_here.Folder["keys"]);
        var first = ClusterKeys.With(given, store);

        var withdrawal = await _here.RunAsync("withdraw");
        var restarted = ClusterKeys.With(given, store);
        var replaced = ClusterKeys.With(given with { Secret = $"Another{Secret}" }, store);

        Assert.Contains("Replace the token there", withdrawal.Expect(ExitCode.BadInput).Errors);
        Assert.Equal(first, restarted);
        Assert.NotEqual(first.Members, replaced.Members);
    }

    [Theory]
    [InlineData("--autoscale silo", "--autoscale needs a cluster")]
    [InlineData("--plain-port 8081", "--plain-port needs an https address")]
    [InlineData("--invite-keys keys", "--invite-keys needs --invite")]
    public async Task A_flag_that_would_do_nothing_is_refused(string flags, string cause)
    {
        var refused = await _here.RunAsync(["serve", .. flags.Split(' ')]);

        Assert.Contains(cause, refused.Expect(ExitCode.BadInput).Errors);
    }

    [Fact]
    public async Task Outside_a_pod_autoscaling_is_refused_and_no_kubeconfig_is_tried()
    {
        string[] arguments = ["serve", "--invite", "cluster.json", "--autoscale", "silo"];

        using var frontEnd = _here.Start(arguments, ("KUBERNETES_SERVICE_HOST", ""));

        Assert.Equal(ExitCode.BadInput, await frontEnd.ExitAsync());
        Assert.Contains("--autoscale works only in a pod", frontEnd.Errors);
    }

    private Child Serve(params string[] options)
    {
        string[] inviting = ["--invite", "cluster.json", "--invite-keys", "keys"];
        return _here.Start(["serve", "--listen", $"https://127.0.0.1:{_port}", .. inviting, .. options]);
    }
}
