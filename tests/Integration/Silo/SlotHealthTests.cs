using System.Collections.Concurrent;
using System.Net;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.FrontEnd;
using DeepTime.Engine;
using DeepTime.Engine.Models;
using DeepTime.Grains.Store;
using DeepTime.Grains.Trials;
using DeepTime.Silo.Devices;
using DeepTime.Silo.Health;
using DeepTime.Silo.Running;
using DeepTime.Silo.Startup;
using DeepTime.Storage;
using DeepTime.Sweeps.Tracking;
using Microsoft.Extensions.DependencyInjection;

namespace DeepTime.Tests.Silo;

/// <summary>A real embedded silo, whose devices break and whose trials hang when the test says.</summary>
public sealed class SlotHealthTests : IAsyncDisposable
{
    private const string CudaError = "CUDA error: unspecified launch failure";

    private readonly Scratch _folder = new();
    private readonly SimulatedTrials _trials = new();
    private readonly ManualResetEventSlim _gate = new();
    private FrontEndHost _host;
    private HttpFrontEnd _front;

    public async ValueTask DisposeAsync()
    {
        _gate.Set();
        _front?.Dispose();
        if (_host is not null)
            await _host.DisposeAsync();
        _gate.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public async Task A_gpu_with_a_lasting_error_is_taken_out_of_service_and_charges_no_trial()
    {
        var machine = new SimulatedDevices(Gpus: 2);
        _trials.Behave = (_, options, cancellation) =>
        {
            if (options.Device == "cuda:0")
            {
                machine.Broken["cuda:0"] = CudaError;
                throw new InvalidOperationException(CudaError);
            }
            _gate.Wait(cancellation);
        };
        await StartAsync(machine, new());

        string sweep = await _front.SubmitAsync("s", "seed: [0, 1, 2, 3, 4, 5]");
        var status = await _front.UntilAsync(sweep, status => status.Notices.Count > 0);
        Assert.EndsWith($"cuda:0 is out of service. {CudaError}", Assert.Single(status.Notices));
        Assert.Equal(HttpStatusCode.OK, await ProbeAsync(HealthRoutes.LivePath));

        _gate.Set();
        var finished = await _front.FinishedAsync(sweep);
        Assert.Equal(6, finished[TrialState.Succeeded]);
        var onBroken = Assert.Single(await AttemptsAsync(), attempt => attempt.Device == "cuda:0");
        Assert.Equal(AttemptEnding.Lost, onBroken.Ending);
    }

    [Fact]
    public async Task A_gpu_that_broke_while_idle_runs_nothing_and_comes_back_when_it_passes_its_check()
    {
        var machine = new SimulatedDevices(Gpus: 1);
        await StartAsync(machine, new() { RecheckPeriod = TimeSpan.FromMilliseconds(100) });
        machine.Broken["cuda:0"] = CudaError;

        string sweep = await _front.SubmitAsync("s", "seed: 0");
        await _front.UntilAsync(sweep, status =>
            status.Waiting is [{ Reason: "Every slot that could train them is out of service." }]
        );
        Assert.Equal(HttpStatusCode.ServiceUnavailable, await ProbeAsync(HealthRoutes.LivePath));
        Assert.Empty(_trials.Started);

        machine.Broken.Clear();
        var finished = await _front.FinishedAsync(sweep);
        Assert.Equal(1, finished[TrialState.Succeeded]);
        Assert.Equal([AttemptEnding.Stopped, AttemptEnding.Finished], await EndingsAsync());
    }

    [Fact]
    public async Task Each_gpu_is_checked_at_the_start_and_a_silo_with_none_that_works_does_not_start()
    {
        var machine = new SimulatedDevices(Gpus: 3);
        machine.Broken["cuda:0"] = CudaError;
        machine.Broken["cuda:1"] = CudaError;
        machine.Broken["cuda:2"] = CudaError;

        var refusal = await Assert.ThrowsAsync<InputException>(() => StartAsync(machine, new()));
        Assert.Contains("No GPU passes", refusal.Message);
        Assert.Equal(["cuda:0", "cuda:1", "cuda:2"], machine.Checked);

        machine.Broken.Remove("cuda:1", out _);
        await StartAsync(machine, new());
        string sweep = await _front.SubmitAsync("s", "seed: [0, 1, 2]");
        await _front.FinishedAsync(sweep);
        var attempts = await AttemptsAsync();
        Assert.Equal(["cuda:1", "cuda:1", "cuda:1"], attempts.Select(attempt => attempt.Device));
    }

    [Fact]
    public async Task Models_that_use_no_gpu_take_the_spare_cores_and_networks_do_not()
    {
        ConcurrentDictionary<string, string> devices = [];
        _trials.Behave = (settings, options, cancellation) =>
        {
            devices[$"{settings.Model} {settings.Seed}"] = options.Device;
            _gate.Wait(cancellation);
        };
        await StartAsync(new SimulatedDevices(Gpus: 1, Cores: 4), new());

        string plain = await _front.SubmitAsync("plain", "model: [linear, repeat]");
        await _front.UntilAsync(plain, status => status.Running.Count == 2);
        string networks = await _front.SubmitAsync("networks", "seed: [0, 1]");
        await _front.UntilAsync(networks, status => status is { Running.Count: 1, Waiting.Count: 1 });
        _gate.Set();
        await _front.FinishedAsync(networks);

        Assert.Equal(
            ["deeptime 0 cuda:0", "deeptime 1 cuda:0", "linear 0 cpu", "repeat 0 cpu"],
            devices.Select(pair => $"{pair.Key} {pair.Value}").Order()
        );
    }

    [Fact]
    public async Task A_thread_that_hangs_fails_the_liveness_probe_and_its_trial_goes_on_in_another_slot()
    {
        _trials.Behave = (_, options, _) =>
        {
            if (_trials.Started.Count > 1)
                return;
            options.Heartbeat();
            _gate.Wait(CancellationToken.None);
        };
        await StartAsync(new SimulatedDevices(Gpus: 0), new() { HangLimit = TimeSpan.FromSeconds(1) });

        string sweep = await _front.SubmitAsync("s", "seed: 0");
        var finished = await _front.FinishedAsync(sweep);
        Assert.Equal(1, finished[TrialState.Succeeded]);
        var attempts = await AttemptsAsync();
        Assert.Contains("made no progress", attempts[0].Error);
        Assert.Equal(HttpStatusCode.ServiceUnavailable, await ProbeAsync(HealthRoutes.LivePath));

        _gate.Set();
        await Wait.ForAsync(() => ProbeAsync(HealthRoutes.LivePath), status => status == HttpStatusCode.OK);
        Assert.Equal([AttemptEnding.Error, AttemptEnding.Finished], await EndingsAsync());
    }

    [Fact]
    public void No_silence_is_counted_before_the_first_beat()
    {
        var heartbeat = new Heartbeat();

        int silence = heartbeat.Tick();

        Assert.Equal(0, silence);
    }

    [Fact]
    public void Time_spent_waiting_for_the_store_is_no_hang()
    {
        var heartbeat = new Heartbeat();

        heartbeat.Beat();
        int[] ticks = [heartbeat.Tick(), heartbeat.Tick(), heartbeat.Untimed(heartbeat.Tick), heartbeat.Tick()];
        Assert.Equal([1, 2, 0, 3], ticks);

        heartbeat.Beat();
        Assert.Equal(1, heartbeat.Tick());
    }

    [Fact]
    public async Task An_embedded_run_whose_only_gpu_breaks_says_so_and_exits()
    {
        using var here = new Workspace();
        string sweep = here.Folder.Write("sweep.yaml", Workspace.LongSweep.Replace("100", "90000"));
        string[] arguments = ["submit", sweep, "--slots", "1", "--checkpoint-seconds", "0.1"];
        string program = Path.Combine(SimulatedGpu.Programs, "coordinator");
        var faults = (SimulatedGpu.FaultsVariable, here.Folder["faults"]);
        using var submit = new Child(here.Folder.Folder, program, arguments, faults);
        await Workspace.CheckpointedAsync(here.Store);

        here.Folder.Write("faults/0", "");

        Assert.Equal(3, await submit.ExitAsync());
        Assert.Contains($"cuda:0 is out of service. {CudaError}", submit.Errors);
        var records = await Workspace.RecordsAsync(here.Store);
        var attempts = records.Values.SelectMany(record => record.Attempts);
        Assert.Equal(AttemptEnding.Lost, Assert.Single(attempts).Ending);
    }

    private async Task StartAsync(SimulatedDevices machine, WorkerOptions worker)
    {
        var options = new FrontEndOptions(new FolderAddress(_folder.Folder), SiloRole.Embedded, FrontEnds.Token)
        {
            Worker = worker,
            Replace = services =>
                services.AddSingleton<ITrialExecutor>(_trials).AddSingleton<IDeviceDiscovery>(machine),
        };
        _host = await FrontEndHost.StartAsync(options, default);
        _front = _host.Client();
    }

    private async Task<HttpStatusCode> ProbeAsync(string path)
    {
        using var http = new HttpClient();
        var response = await http.GetAsync(new Uri(_host.Url, path));
        return response.StatusCode;
    }

    private async Task<IEnumerable<AttemptEnding>> EndingsAsync()
    {
        var attempts = await AttemptsAsync();
        return attempts.Select(attempt => attempt.Ending.Value);
    }

    private async Task<List<Attempt>> AttemptsAsync()
    {
        var store = new ClusterStore(new FolderStore(_folder.Folder), ModelSet.BuiltIn);
        var records = await Workspace.RecordsAsync(store);
        return [.. records.Values.SelectMany(record => record.Attempts)];
    }
}
