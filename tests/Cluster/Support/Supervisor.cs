using DeepTime.Grains.Coordination;
using DeepTime.Grains.Scheduling;
using DeepTime.Hosting.Networking;
using DeepTime.Silo.Health;

namespace DeepTime.Tests.Support;

/// <summary>
/// Keeps a cluster at work through the soak's faults. As Kubernetes would, it replaces a process that has died or fails
/// its liveness probe. When a sweep ends, it holds its scores to an undisturbed run's and submits the next.
/// </summary>
internal sealed class Supervisor
{
    private const string Layers = "layers: 2, layer_size: 32, fourier_features: 512";

    /// <summary>One slot on a simulated GPU and one on the CPU.</summary>
    private static readonly string[] Slots = ["--slots", "1", "--spare-slots", "1"];

    private readonly ProcessCluster _cluster;
    private readonly List<string> _expected;
    private Child _submit;
    private bool _isLastRound;

    private Supervisor(ProcessCluster cluster, List<string> expected)
    {
        _cluster = cluster;
        _expected = expected;
    }

    /// <summary>The sweeps that have ended.</summary>
    public int Round { get; private set; }

    public SweepStatus Status { get; private set; }

    public ClusterView View { get; private set; }

    /// <summary>A fault never finds the cluster idle, or the command line still starting.</summary>
    public bool IsTraining =>
        _submit.Errors.Contains("Dashboard:")
        && Status?.Running.Any(trial => trial.Epoch > 0 && _cluster.Silos.ContainsKey(trial.Silo)) == true;

    public static async Task<Supervisor> StartAsync(ProcessCluster cluster)
    {
        cluster.Programs = SimulatedGpu.Programs;
        using var embedded = new Workspace();
        string sweepFile = embedded.Folder.Write("sweep.yaml", Sweep(0));
        string[] arguments = ["submit", sweepFile, "--out", "out", .. Slots];
        Child.Output(embedded.Folder.Folder, Path.Combine(cluster.Programs, "coordinator"), arguments);

        var supervisor = new Supervisor(cluster, ScoresOf(embedded));
        await cluster.StartFrontEndAsync();
        supervisor._submit = cluster.Submit(Sweep(0));
        return supervisor;
    }

    public Task UntilAsync(string what, Func<bool> condition) =>
        Wait.ForAsync(
            async () =>
            {
                await ReplaceProcessesAsync();
                await FollowSweepsAsync();
                return condition();
            },
            holds => holds,
            _ => $"{what}; the status is {System.Text.Json.JsonSerializer.Serialize(Status)}",
            seconds: 300
        );

    public Task FinishAsync()
    {
        _isLastRound = true;
        return UntilAsync("the last sweep", () => _submit is null);
    }

    /// <summary>
    /// A limit that no gradient reaches changes a trial's id and none of its bits, so every round trains anew to the
    /// first one's scores. Trials keep to their kind of device, since the bits differ between kinds.
    /// </summary>
    private static string Sweep(int round) =>
        $$"""
            name: round{{round}}
            settings: { dataset: generated_seasons, horizon: 24, mu: 12, batch_size: 64, {{Layers}} }
            grid:
              patience: 100
              max_gradient_norm: {{1_000_000 + round}}
              kind:
                CPU: { device: cpu, epochs: 100, seed: [0, 1, 2] }
                GPU: { device: gpu, epochs: 30, seed: [3, 4, 5] }
            """;

    private static List<string> ScoresOf(Workspace workspace) =>
        workspace.Scores().ConvertAll(line => line.Split(' ', 2)[1]);

    private async Task ReplaceProcessesAsync()
    {
        foreach (var (name, process) in _cluster.Silos.ToList())
        {
            if (process.HasExited || await _cluster.ComplaintAsync(name, HealthRoutes.LivePath) is not null)
                _cluster.Signal(name, "TERM");
        }
        if (_cluster.FrontEnd.HasExited)
            await _cluster.StartFrontEndAsync();
        while (_cluster.Silos.Count < 2)
            await _cluster.AddSiloAsync(Slots);
    }

    private async Task FollowSweepsAsync()
    {
        if (_submit.HasExited)
        {
            Assert.True(await _submit.ExitAsync() == 0, _submit.Errors);
            Assert.Equal(_expected, ScoresOf(_cluster.Here));
            Round++;
            _submit = _isLastRound ? null : _cluster.Submit(Sweep(Round));
        }

        View = await _cluster.Client.ClusterAsync(default);
        try
        {
            Status = await _cluster.Client.StatusAsync($"round{Round}", default);
        }
        catch (Exception error) when (error is UnreachableException or DeepTime.Engine.InputException)
        {
            Status = null;
        }
    }
}
