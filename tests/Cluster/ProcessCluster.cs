using DeepTime.Coordinator.Client;
using DeepTime.Grains.Coordination;
using DeepTime.Grains.Store;
using DeepTime.Grains.Trials;
using DeepTime.Silo.Hosting;
using DeepTime.Storage;

namespace DeepTime.Tests.Cluster;

/// <summary>Silos and a front end as real processes on Azurite, with a second's liveness probes and a valve before the store.</summary>
internal sealed class ProcessCluster : IDisposable
{
    private readonly List<Child> _all = [];
    private readonly Valve _blobs,
        _tables;
    private readonly string _url = $"http://127.0.0.1:{Azurite.FreePort()}",
        _container = Azurite.NewContainer(),
        _key;
    private (string, string)[] _variables;

    private ProcessCluster(Azurite azurite, (int Blobs, int Tables) ports) =>
        (_blobs, _tables, _key) = (new(ports.Blobs), new(ports.Tables), azurite.Key);

    public Workspace Here { get; } = new();

    /// <summary>By name. One that is not here has been killed or stopped.</summary>
    public Dictionary<string, Child> Silos { get; } = [];

    public Child FrontEnd { get; private set; }

    public HttpFrontEnd Client => field ??= new(new(_url), FrontEnds.Token);

    /// <summary>Past the valve.</summary>
    public ClusterStore Store { get; private set; }

    public static async Task<ProcessCluster> CreateAsync(Azurite azurite)
    {
        var cluster = new ProcessCluster(azurite, await azurite.PortsAsync());
        cluster.Store = new(StoreAddress.Parse(await azurite.ConnectionStringAsync(), cluster._container).Open());
        cluster._variables =
        [
            ("DEEPTIME_STORE", await azurite.ConnectionStringAsync((cluster._blobs.Port, cluster._tables.Port))),
            ("DEEPTIME_CONTAINER", cluster._container),
            ("DEEPTIME_TOKEN", FrontEnds.Token),
            ("DEEPTIME_PROBE_SECONDS", "1"),
            ("DEEPTIME_CHECKPOINT_SECONDS", "0.2"),
            ("DEEPTIME_SLOTS", "1"),
        ];
        return cluster;
    }

    public Child LaunchSilo(string name, params string[] options) =>
        Track(new(Here.Folder.Folder, Child.Program("silo"), ["--silo-name", name, .. options], _variables));

    public async Task<string> AddSiloAsync(params string[] options)
    {
        string name = $"silo-{_all.Count}";
        await (Silos[name] = LaunchSilo(name, options)).SaysAsync("has joined");
        return name;
    }

    public Task StartFrontEndAsync(params string[] options) =>
        (FrontEnd = Track(Here.Start(["serve", "--listen", _url, .. options], _variables))).SaysAsync("Listening at");

    /// <summary>The command line knows the URL and the token, and nothing of the store.</summary>
    public Child Run(params string[] arguments) =>
        Track(Here.Start(arguments, ("DEEPTIME_URL", _url), ("DEEPTIME_TOKEN", FrontEnds.Token)));

    public Child RunOnStore(params string[] arguments) => Track(Here.Start(arguments, _variables));

    public Child Submit(string yaml, params string[] options) =>
        Run(["submit", Here.Folder.Write("sweep.yaml", yaml), "--out", "out", .. options]);

    public Child Signal(string silo, string signal)
    {
        Silos.Remove(silo, out var process);
        if (!process.HasExited)
            process.Signal(signal);
        return process;
    }

    public void ShutStore() => Array.ForEach([_blobs, _tables], valve => valve.Shut());

    public void OpenStore() => Array.ForEach([_blobs, _tables], valve => valve.Open());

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

    /// <summary>The sweep succeeded with these scores, each trial has one result, and no secret was printed.</summary>
    public async Task<Dictionary<string, TrialRecord>> AssertEndsAsync(Child submit, List<string> expected)
    {
        Assert.True(await submit.ExitAsync(600) == 0, submit.Errors);
        Assert.Equal(expected, Here.Scores());
        var records = await Workspace.RecordsAsync(Store);
        Assert.Equal(expected.Count, records.Count);
        Assert.All(records, pair =>
        {
            var finished = Assert.Single(pair.Value.Attempts, attempt => attempt.Ending == AttemptEnding.Finished);
            Assert.Equal((pair.Value.Attempts.Count, StoreLayout.Model(pair.Key, finished.Number)), (finished.Number, pair.Value.Model));
        });
        Assert.All(_all, process =>
            Assert.All([_key, FrontEnds.Token], secret => Assert.DoesNotContain(secret, process.Out + process.Errors))
        );
        return records;
    }

    public void Dispose()
    {
        foreach (var process in _all)
        {
            TestContext.Current.TestOutputHelper?.WriteLine(
                $"Process {process.Id}:\n{string.Join('\n', process.Errors.Split('\n').TakeLast(25).Select(line => line[..Math.Min(line.Length, 260)]))}"
            );
            process.Dispose();
        }
        Array.ForEach<IDisposable>([Client, _blobs, _tables, Here], part => part.Dispose());
    }

    private Child Track(Child process)
    {
        _all.Add(process);
        return process;
    }
}
