using DeepTime.Coordinator.Client;
using DeepTime.Grains.Coordination;
using DeepTime.Grains.Store;
using DeepTime.Grains.Trials;
using DeepTime.Hosting.Networking;

namespace DeepTime.Tests.Support;

/// <summary>Silos and a front end as real processes. Each has its own route to the store.</summary>
internal abstract class ProcessCluster : IDisposable
{
    protected const string FrontEndName = "front end";
    protected const string CommandName = "command";

    private static readonly HttpClient Probes = new();

    private readonly List<Child> _all = [];
    private readonly Dictionary<string, StoreRoute> _routes = [];

    /// <summary>The time between liveness probes. The default suits a test that has the machine to itself.</summary>
    public string ProbeSeconds { get; init; } = "1";

    /// <summary>The folder of the programs that it starts as silos and as the front end.</summary>
    public string Programs { get; set; } = Child.Programs;

    public Workspace Here { get; } = new();

    /// <summary>By name. One that is not here has been killed or stopped.</summary>
    public Dictionary<string, Child> Silos { get; } = [];

    public Child FrontEnd { get; protected set; }

    public HttpFrontEnd Client { get; protected set; }

    /// <summary>Past the valves.</summary>
    public ClusterStore Store { get; protected set; }

    /// <summary>What no process may print.</summary>
    protected abstract IEnumerable<string> Secrets { get; }

    /// <summary>The loopback ports at which the store answers.</summary>
    protected abstract int[] StorePorts { get; }

    public Child LaunchSilo(string name, params string[] options) =>
        Launch(name, "silo", ["--silo-name", name, .. options]);

    public async Task<string> AddSiloAsync(params string[] options)
    {
        string name = $"silo-{_all.Count}";
        var silo = LaunchSilo(name, options);
        Silos[name] = silo;
        await silo.SaysAsync("has joined");
        return name;
    }

    public Child LaunchFrontEnd(params string[] options) => Launch(FrontEndName, "coordinator", ["serve", .. options]);

    public abstract Task StartFrontEndAsync(params string[] options);

    public StoreRoute RouteOf(string process)
    {
        if (!_routes.ContainsKey(process))
            _routes[process] = new(StorePorts);
        return _routes[process];
    }

    /// <summary>For a silo on the simulated GPUs: from now on, every call on cuda:0 fails.</summary>
    public void BreakGpu(string silo) => Here.Folder.Write($"faults/{silo}/0", "");

    /// <summary>What a silo's probe says against it; null if it passes or does not answer.</summary>
    public async Task<string> ComplaintAsync(string silo, string path)
    {
        var health = await Silos[silo].SaysAsync(@"(?s)\A.*Health is at (http://[^/]+)");
        string url = health.Groups[1].Value;
        try
        {
            using var response = await Probes.GetAsync(url + path);
            return response.IsSuccessStatusCode ? null : await response.Content.ReadAsStringAsync();
        }
        catch (HttpRequestException)
        {
            return null;
        }
    }

    /// <summary>The command line knows the front end, and nothing of the store.</summary>
    public Child Run(params string[] arguments) => Launch(CommandName, "coordinator", arguments);

    public abstract Child RunOnStore(params string[] arguments);

    public Child Submit(string yaml, params string[] options) =>
        Run(["submit", Here.Folder.Write("sweep.yaml", yaml), "--out", "out", .. options]);

    public Child Signal(string silo, string signal)
    {
        Silos.Remove(silo, out var process);
        if (!process.HasExited)
            process.Signal(signal);
        return process;
    }

    public void ShutStore() => _routes.Values.ToList().ForEach(route => route.Shut());

    public void OpenStore() => _routes.Values.ToList().ForEach(route => route.Open());

    /// <summary>Waits through outages of the front end.</summary>
    public Task<SweepStatus> UntilAsync(string sweep, Func<SweepStatus, bool> condition) =>
        Wait.ForAsync(
            async () =>
            {
                try
                {
                    return await Client.StatusAsync(sweep, default);
                }
                catch (Exception error) when (error is UnreachableException or DeepTime.Engine.InputException)
                {
                    return null;
                }
            },
            status => status is not null && condition(status)
        );

    /// <summary>
    /// A trial that is in mid-training on this silo and has checkpointed twice, as soon as there is one.
    /// </summary>
    public Task<string> CheckpointedOnAsync(string silo)
    {
        return Wait.ForAsync(
            async () =>
            {
                var records = await Workspace.RecordsAsync(Store);
                return records.FirstOrDefault(pair => HasCheckpointed(pair.Value)).Key;
            },
            trial => trial is not null,
            _ => $"a trial to checkpoint on {silo}"
        );

        bool HasCheckpointed(TrialRecord record) =>
            record.Attempts is [.., { Ending: null, Checkpoints: > 1 } last] && last.Silo == silo;
    }

    /// <summary>The sweep succeeded with these scores, each trial has one result, and no secret was printed.</summary>
    public async Task<Dictionary<string, TrialRecord>> AssertEndsAsync(Child submit, List<string> expected)
    {
        Assert.True(await submit.ExitAsync(600) == 0, submit.Errors);
        Assert.Equal(expected, Here.Scores());
        var records = await AssertSoundAsync();
        Assert.Equal(expected.Count, records.Count);
        return records;
    }

    /// <summary>Each trial has one result, from its last attempt, and no secret was printed.</summary>
    public async Task<Dictionary<string, TrialRecord>> AssertSoundAsync()
    {
        var records = await Workspace.RecordsAsync(Store);
        Assert.All(records, pair =>
        {
            var (trial, record) = pair;
            var finished = Assert.Single(record.Attempts, attempt => attempt.Ending == AttemptEnding.Finished);
            Assert.Equal(record.Attempts.Count, finished.Number);
            Assert.Equal(StoreLayout.Model(trial, finished.Number), record.Model);
        });
        Assert.All(_all, process =>
            Assert.All(Secrets, secret => Assert.DoesNotContain(secret, process.Out + process.Errors))
        );
        return records;
    }

    public virtual void Dispose()
    {
        foreach (var process in _all)
        {
            var lastLines = process.Errors.Split('\n').TakeLast(25).Select(line => line[..Math.Min(line.Length, 260)]);
            TestContext.Current.TestOutputHelper?.WriteLine($"Process {process.Id}:\n{string.Join('\n', lastLines)}");
            process.Dispose();
        }
        Array.ForEach<IDisposable>([Client, .. _routes.Values, Here], part => part?.Dispose());
    }

    /// <summary>The variables by which a process finds the cluster.</summary>
    protected abstract (string, string)[] WayIn(string process);

    /// <summary>What to put before a process's command line, to run it somewhere else.</summary>
    protected virtual string[] PlaceOf(string process) => [];

    protected (string, string)[] VariablesOf(string process) =>
        [
            .. WayIn(process),
            ("DEEPTIME_CHECKPOINT_SECONDS", "0.2"),
            (SimulatedGpu.FaultsVariable, Here.Folder[$"faults/{process}"]),
        ];

    protected Child Track(Child process)
    {
        _all.Add(process);
        return process;
    }

    private Child Launch(string process, string program, string[] arguments)
    {
        string[] line = [.. PlaceOf(process), Path.Combine(Programs, program), .. arguments];
        return Track(new(Here.Folder.Folder, line[0], line[1..], VariablesOf(process)));
    }
}
