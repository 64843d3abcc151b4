namespace DeepTime.Tests.Kubernetes;

/// <summary>
/// The cluster that these tests use, with the checkout's image in it. It is one of their own, unless
/// KUBERNETES_TEST_CONTEXT names another. KUBERNETES_TEST_LOAD is then the command that loads an image's archive there.
/// </summary>
public sealed class KubernetesCluster : IAsyncDisposable
{
    private const int BuildSeconds = 1800;

    private static readonly string[] OwnClusterNeeds = ["containerd", "runc", "dnsmasq", "iptables", "nsenter"];

    private readonly string _context = Environment.GetEnvironmentVariable("KUBERNETES_TEST_CONTEXT");
    private readonly Scratch _folder = new();
    private readonly Lazy<Task> _started;
    private string[] _wayIn = [];
    private Child _node;

    public KubernetesCluster() => _started = new(StartAsync);

    /// <summary>What <c>tests/kubernetes/prepare</c> has made.</summary>
    public static string Cache { get; } =
        Environment.GetEnvironmentVariable("KUBERNETES_TEST_CACHE")
        ?? $"{Environment.GetEnvironmentVariable("HOME")}/.cache/deeptime/kubernetes";

    private bool IsOwn => string.IsNullOrEmpty(_context);

    private string Kubeconfig => _folder[IsOwn ? "node/kubeconfig" : "kubeconfig"];

    private static (string, string) Path
    {
        get
        {
            string programs = $"{CondaForge.Need("kubernetes")}/bin:{Child.Programs}";
            return ("PATH", $"{programs}:{Environment.GetEnvironmentVariable("PATH")}");
        }
    }

    public Task ReadyAsync()
    {
        Repo.NeedRootOnLinux();
        CondaForge.Need("kubernetes");
        CondaForge.Need("seaweedfs");
        foreach (string tool in (string[])["buildah", "debootstrap", "npm", "curl", .. IsOwn ? OwnClusterNeeds : []])
            Repo.NeedTool(tool);
        return _started.Value;
    }

    /// <summary>Starts a line of the shell, in which kubectl and helm know this cluster and no other.</summary>
    internal Child Start(string folder, string line, params (string, string)[] variables)
    {
        string[] whole = [.. _wayIn, "bash", "-eo", "pipefail", "-c", line];
        (string, string)[] own = [Path, ("KUBECONFIG", Kubeconfig), ("KUBECACHEDIR", _folder["cache"])];
        return new(folder, whole[0], whole[1..], [.. own, .. variables]);
    }

    public async ValueTask DisposeAsync()
    {
        if (_node is not null)
        {
            _node.CloseInput();
            Assert.True(await _node.ExitAsync() == 0, _node.Errors);
            _node.Dispose();
        }
        _folder.Dispose();
    }

    private static async Task RunAsync(string program, params string[] arguments)
    {
        using var child = new Child(Repo.Root, program, arguments);
        Assert.True(await child.ExitAsync(BuildSeconds) == 0, child.Out + child.Errors);
    }

    private async Task StartAsync()
    {
        await RunAsync(Repo.File("tests/kubernetes/prepare"));
        await RunAsync(Repo.File("tests/kubernetes/build"), _folder["cpu.tar"]);
        string[] images = [_folder["cpu.tar"], .. Directory.GetFiles($"{Cache}/images", "*.tar")];
        await (IsOwn ? StartOwnAsync(images) : UseNamedAsync(images));
    }

    private async Task StartOwnAsync(string[] images)
    {
        _node = new(Repo.Root, Repo.File("tests/kubernetes/node"), [_folder["node"], .. images], Path);
        var ready = await _node.SaysAsync(@"ready, in the network of process (\d+)", seconds: 600);
        _wayIn = ["nsenter", "--net", "--target", ready.Groups[1].Value];
    }

    private async Task UseNamedAsync(string[] images)
    {
        string kubectl = CondaForge.NeedProgram("kubernetes", "kubectl");
        string[] onlyThatContext = ["config", "view", "--minify", "--flatten", "--context", _context];
        _folder.Write("kubeconfig", Child.Output(Repo.Root, kubectl, onlyThatContext));

        string load = Environment.GetEnvironmentVariable("KUBERNETES_TEST_LOAD");
        Assert.False(string.IsNullOrEmpty(load), "Set KUBERNETES_TEST_LOAD, such as to 'kind load image-archive'.");
        foreach (string image in images)
            await RunAsync("bash", "-c", $"{load} \"$0\"", image);
    }
}

/// <summary>The tests that share it. They take turns, since each fills a small node.</summary>
[CollectionDefinition(Name)]
public sealed class OnKubernetes : ICollectionFixture<KubernetesCluster>
{
    public const string Name = "Kubernetes";
}
