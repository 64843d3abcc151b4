using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.FrontEnd;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using DeepTime.Grains.Health;
using DeepTime.Grains.Scheduling;
using DeepTime.Grains.Slots;
using DeepTime.Grains.Store;
using DeepTime.Hosting;
using DeepTime.Hosting.Networking;
using DeepTime.Silo.Devices;
using DeepTime.Silo.Health;
using DeepTime.Silo.Running;
using DeepTime.Silo.Startup;
using DeepTime.Storage;
using DeepTime.Sweeps.Tracking;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;

namespace DeepTime.Tests.Grains;

/// <summary>
/// Real silos in this process, on Azurite, that advertise GPUs through the device-discovery interface.
/// </summary>
[Collection(Alone.Name)]
public sealed class PlacementTests(Azurite azurite) : IAsyncLifetime
{
    private static readonly NetworkOptions Network = new() { Probe = TimeSpan.FromSeconds(2) };

    private readonly List<WebApplication> _silos = [];
    private readonly List<(int Seed, string Silo, string Device, int Sharing)> _runs = [];
    private readonly Dictionary<(string, string), int> _busy = [];
    private readonly List<double> _shares = [];
    private readonly ManualResetEventSlim _gate = new(initialState: true);
    private StoreAddress _store;
    private FrontEndHost _host;
    private HttpFrontEnd _front;

    public async ValueTask InitializeAsync()
    {
        _store = StoreAddress.Parse(await azurite.ConnectionStringAsync(), Azurite.NewContainer());
        _host = await FrontEndHost.StartAsync(new(_store, null, FrontEnds.Token) { Network = Network }, default);
        _front = _host.Client();
    }

    public async ValueTask DisposeAsync()
    {
        _gate.Set();
        _front?.Dispose();
        if (_host is not null)
            await _host.DisposeAsync();
        foreach (var silo in _silos)
        {
            await silo.StopAsync();
            await silo.DisposeAsync();
        }
        _gate.Dispose();
    }

    [Fact]
    public async Task Gpu_trials_wait_and_say_why_then_run_only_on_gpus_as_leased_and_never_more_than_configured()
    {
        string seeds = string.Join(',', Enumerable.Range(0, 40));
        string sweep = await _front.SubmitAsync("gpu", $"device: gpu, seed: [{seeds}]");
        var withoutSilos = await _front.StatusAsync(sweep, default);
        Assert.Contains("No silo answers", withoutSilos.Notices.Single());

        await JoinAsync("cpu", gpus: 0);
        await _front.UntilAsync(sweep, status =>
            status.Waiting is [{ Trials: 40, Reason: "They need a GPU (device: gpu), and no silo has one." }]
        );
        string automatic = await _front.SubmitAsync("auto", "seed: 100");
        await _front.FinishedAsync(automatic);

        _gate.Reset();
        await Task.WhenAll(JoinAsync("gpu-a", gpus: 2), JoinAsync("gpu-b", gpus: 2));
        await Wait.UntilAsync(() => Runs().Count == 1 + 8, () => "every GPU slot to be busy");
        _gate.Set();
        var finished = await _front.FinishedAsync(sweep);
        Assert.Equal(40, finished[TrialState.Succeeded]);

        string both = await _front.SubmitAsync("both", "on: [{ seed: 101, device: auto }, { seed: 102, device: cpu }]");
        await _front.FinishedAsync(both);

        var onGpus = _runs.FindAll(run => run.Seed is < 100 or 101);
        Assert.Equal([100, 102], _runs.Where(run => run.Device == "cpu").Select(run => run.Seed));
        Assert.Equal(41, onGpus.Count);
        Assert.Equal(4, onGpus.DistinctBy(run => (run.Silo, run.Device)).Count());
        Assert.Equal(2, onGpus.Max(run => run.Sharing));

        var ran = _runs.Select(run => (run.Seed, run.Silo, run.Device));
        var records = await Workspace.RecordsAsync(new ClusterStore(_store.Open(), ModelSet.BuiltIn));
        var leased = records.Values.Select(record =>
        {
            var attempt = record.Attempts.Single();
            return (CanonicalSettings.Parse(record.Settings).Seed, attempt.Silo, attempt.Device);
        });
        Assert.Equal(ran.Order(), leased.Order());
    }

    [Fact]
    public async Task A_trial_that_runs_out_of_memory_is_retried_with_the_gpu_to_itself()
    {
        _gate.Reset();
        await JoinAsync("gpu", gpus: 1, runsOutOfMemory: 0);
        string sweep = await _front.SubmitAsync("s", "seed: [0, 1]");

        // A slot is free, and the retry does not take it while the other trial has the GPU.
        await _front.UntilAsync(sweep, status =>
            status.Waiting.Any(trials => trials.Reason.Contains("a device to themselves"))
        );
        _gate.Set();
        var finished = await _front.FinishedAsync(sweep);

        Assert.Equal(2, finished[TrialState.Succeeded]);
        Assert.Equal((3, 0, 1), (_runs.Count, _runs[^1].Seed, _runs[^1].Sharing));
        Assert.Equal([0.5, 0.5, 0.125], _shares);
    }

    [Fact]
    public async Task A_silo_of_another_revision_is_given_no_work_and_the_status_says_so()
    {
        await JoinAsync("odd", gpus: 0, revision: "deeptime:99");
        string sweep = await _front.SubmitAsync("s", "seed: [0, 1, 2]");
        var waiting = await _front.UntilAsync(sweep, status =>
            status.Waiting.Any(trials => trials.Reason.Contains("engine revision"))
        );
        Assert.Contains("The silo odd has engine revision deeptime:99", Assert.Single(waiting.Notices));

        await JoinAsync("right", gpus: 0);
        await _front.FinishedAsync(sweep);

        Assert.Equal(["right", "right", "right"], _runs.Select(run => run.Silo));
    }

    [Fact]
    public async Task Only_an_idle_silo_retires_and_it_then_takes_no_work_until_it_is_recalled()
    {
        _gate.Reset();
        await JoinAsync("silo", gpus: 0);
        var scheduler = _silos[0].Services.GetRequiredService<IGrainFactory>().GetScheduler();
        var health = _silos[0].Services.GetRequiredService<SiloHealth>();
        string first = await _front.SubmitAsync("first", "seed: 0");
        await Wait.UntilAsync(() => Runs().Count == 1, () => "a trial to start");
        string address = (await scheduler.Load()).Silos[0].Offer.Address;

        await scheduler.SetRetired(address, isRetired: true);
        Assert.Null(health.WhyNotReady);
        _gate.Set();
        await _front.FinishedAsync(first);

        await scheduler.SetRetired(address, isRetired: true);
        string second = await _front.SubmitAsync("second", "seed: 1");
        await _front.UntilAsync(second, status => status.Waiting is [{ Reason: "No silo is taking work." }]);
        Assert.Contains("about to remove it", health.WhyNotReady);

        await scheduler.SetRetired(address, isRetired: false);
        await _front.FinishedAsync(second);
        Assert.Null(health.WhyNotReady);
    }

    private async Task JoinAsync(string name, int gpus, string revision = null, int? runsOutOfMemory = null)
    {
        var builder = ClusterHosting.CreateBuilder();
        builder.WebHost.ConfigureKestrel(kestrel => kestrel.Listen(System.Net.IPAddress.Loopback, 0));
        var trials = new SimulatedTrials
        {
            Behave = (settings, options, _) => Run(name, settings.Seed, options, runsOutOfMemory),
        };
        builder.Services.AddSingleton<IDeviceDiscovery>(new SimulatedDevices(gpus));
        builder.Services.AddSingleton<ITrialExecutor>(trials);
        if (revision is not null)
        {
            builder.Services.AddSingleton<ISlotHost>(services =>
                new OtherRevision(services.GetRequiredService<SlotHost>(), revision)
            );
        }
        builder.AddSilo(_store, new() { SlotsPerGpu = 2 }, Network with { Name = name }, SiloRole.Member);

        var silo = builder.Build();
        _silos.Add(silo);
        await silo.StartAsync();
    }

    private List<int> Runs()
    {
        lock (_runs)
            return _runs.ConvertAll(run => run.Seed);
    }

    /// <param name="runsOutOfMemory">
    /// The seed whose first attempt does, once another trial has started beside it.
    /// </param>
    private void Run(string silo, int seed, TrialOptions options, int? runsOutOfMemory)
    {
        var device = (silo, options.Device);
        bool fails = seed == runsOutOfMemory && !Runs().Contains(seed);
        lock (_runs)
        {
            _busy[device] = _busy.GetValueOrDefault(device) + 1;
            _runs.Add((seed, silo, options.Device, _busy[device]));
            _shares.Add(options.DeviceShare);
        }

        if (fails)
            Wait.UntilAsync(() => Runs().Count > 1, () => "a second trial").GetAwaiter().GetResult();
        else
            _gate.Wait();
        lock (_runs)
            _busy[device]--;
        if (fails)
            throw new InvalidOperationException("CUDA out of memory. Tried to allocate 2.00 GiB.");
    }

    private sealed class OtherRevision(ISlotHost real, string revision) : ISlotHost
    {
        public SiloOffer Describe() => real.Describe() with { Revision = revision };

        public Task<LeaseState> RunAsync(Lease lease) => real.RunAsync(lease);

        public SiloCondition SetRetired(bool isRetired) => real.SetRetired(isRetired);
    }
}
