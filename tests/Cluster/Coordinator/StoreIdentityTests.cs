using DeepTime.Hosting.Invitations;

namespace DeepTime.Tests.Coordinator;

/// <summary>Who runs a folder store, after it is copied, moved or linked to, and after its host has died.</summary>
public sealed class StoreIdentityTests : IDisposable
{
    private const string Sweep = "grid: { dataset: generated_seasons, horizon: 3, model: repeat }";
    private const string Serve = "serve --store a --listen http://127.0.0.1:0";

    private readonly Workspace _here = new();

    public StoreIdentityTests()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "This needs a Unix shell.");
        _here.Folder.Write("sweep.yaml", Sweep);
    }

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task A_copy_of_a_served_store_takes_its_own_sweeps()
    {
        using var serve = await StartAsync(Serve);
        Shell("cp -a a b");

        await RunAsync("submit sweep.yaml --store b");

        Assert.Equal((0, 1), (SweepsIn("a"), SweepsIn("b")));
    }

    [Fact]
    public async Task A_link_to_a_served_store_leads_to_its_front_end()
    {
        using var serve = await StartAsync(Serve);
        Shell("ln -s a b");

        await RunAsync("submit sweep.yaml --store b --detach");

        Assert.Equal(1, SweepsIn("a"));
    }

    [Fact]
    public async Task A_copy_that_is_served_too_is_another_cluster_with_another_invitation()
    {
        using var original = await StartAsync("serve --store a --listen https://127.0.0.1:0 --invite a.json --slots 1");
        await original.SaysAsync("has joined");
        Shell("cp -a a b");

        using var copy = await StartAsync("serve --store b --listen https://127.0.0.1:0 --invite b.json --slots 1");
        await RunAsync("submit sweep.yaml --join b.json");

        Assert.NotEqual(SecretOf("a.json"), SecretOf("b.json"));
        Assert.Equal((0, 1), (SweepsIn("a"), SweepsIn("b")));
        Assert.False(Directory.Exists(_here.Folder["a/trials"]));
    }

    [Theory]
    [InlineData("mv a b")]
    [InlineData("cp -a a b && rm -r a")]
    public async Task A_store_that_has_moved_keeps_its_invitation_and_its_silos(string move)
    {
        string listen = $"--listen https://127.0.0.1:{Azurite.FreePort()} --invite cluster.json --probe-seconds 1";
        using var before = await StartAsync($"serve --store a {listen}");
        string secret = SecretOf("cluster.json");
        string[] join = ["--join", "cluster.json", "--slots", "1"];
        using var silo = new Child(_here.Folder.Folder, Child.Program("silo"), join);
        await silo.SaysAsync("has joined");
        before.Kill();
        Shell(move);

        using var after = await StartAsync($"serve --store b {listen}");

        Assert.Equal(secret, SecretOf("cluster.json"));
        await RunAsync("submit sweep.yaml --join cluster.json");
    }

    [Fact]
    public async Task A_host_that_was_killed_and_never_reaped_holds_nothing()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "This needs Linux's list of processes.");
        string line = $"'{Child.Program("coordinator")}' {Serve} & echo pid $!; exec sleep 600";
        using var parent = new Child(_here.Folder.Folder, "/bin/sh", ["-c", line]);
        await parent.SaysAsync("Listening at");
        string id = (await parent.SaysAsync(@"pid (\d+)")).Groups[1].Value;
        Shell($"kill -9 {id}");
        string threads = $"/proc/{id}/task";
        await Wait.UntilAsync(() => Directory.GetDirectories(threads).Length == 1, () => "its threads to end");

        using var next = await StartAsync(Serve);

        Assert.Contains(") Z ", File.ReadAllText($"/proc/{id}/stat"));
    }

    private void Shell(string line) => Child.Output(_here.Folder.Folder, "/bin/sh", "-c", line);

    private string SecretOf(string invitation) => Invitation.Read(_here.Folder[invitation]).Secret;

    private int SweepsIn(string store)
    {
        string sweeps = _here.Folder[$"{store}/sweeps"];
        return Directory.Exists(sweeps) ? Directory.GetFiles(sweeps).Length : 0;
    }

    private async Task<Child> StartAsync(string line)
    {
        var server = _here.Start(line.Split(' '));
        await server.SaysAsync("Listening at");
        return server;
    }

    private async Task RunAsync(string line)
    {
        using var command = _here.Start(line.Split(' '));
        Assert.True(await command.ExitAsync() == 0, command.Errors);
    }
}
