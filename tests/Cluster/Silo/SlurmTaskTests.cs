using System.Collections.Concurrent;
using System.Text.RegularExpressions;
using DeepTime.Coordinator.FrontEnd;
using DeepTime.Silo.Devices;
using DeepTime.Silo.Running;
using DeepTime.Silo.Startup;
using DeepTime.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace DeepTime.Tests.Silo;

/// <summary>The programs as one of the tasks that srun starts on a node with two GPUs.</summary>
public sealed class SlurmTaskTests : IDisposable
{
    private const string SecondOfTwo = "STEP_TASKS_PER_NODE=2 LOCALID=1 GPUS_ON_NODE=2";

    private readonly Workspace _here = new();

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task A_task_trains_only_on_its_own_gpu()
    {
        string grid = $"dataset: generated_seasons, horizon: 24, epochs: 1, seed: [0, 1, 2], {Workspace.Tiny}";
        _here.Folder.Write("sweep.yaml", $"grid: {{ {grid} }}");

        await RunAsync(SecondOfTwo, "submit", "sweep.yaml", "--out", "out");

        Assert.Equal(["cuda:1", "cuda:1", "cuda:1"], _here.Trials().Select(trial => trial["device"]));
    }

    [Theory]
    [InlineData(SecondOfTwo, "cuda:1")]
    [InlineData("CPUS_ON_NODE=1", "")]
    public async Task Doctor_leaves_the_gpus_of_others_alone(string variables, string expected)
    {
        string report = await RunAsync(variables, "doctor");

        var tried = Regex.Matches(report, @"cuda:\d").Select(match => match.Value);

        Assert.Equal(expected, string.Join(' ', tried));
    }

    [Fact]
    public async Task A_slot_gets_its_part_of_the_memory_of_a_gpu_that_other_tasks_use()
    {
        ConcurrentQueue<(string, double)> given = [];
        var trials = new SimulatedTrials { Behave = (_, trial, _) => given.Enqueue((trial.Device, trial.DeviceShare)) };
        var machine = new SharedMachine(new([1], Silos: 4));
        var options = new FrontEndOptions(new FolderAddress(_here.Folder.Folder), SiloRole.Embedded, FrontEnds.Token)
        {
            Worker = new() { SlotsPerGpu = 2 },
            Replace = services => services.AddSingleton<ITrialExecutor>(trials).AddSingleton<IDeviceDiscovery>(machine),
        };
        await using var host = await FrontEndHost.StartAsync(options, default);
        using var front = host.Client();

        string sweep = await front.SubmitAsync("s", "seed: 0");
        await front.FinishedAsync(sweep);

        Assert.Equal(("cuda:1", 0.125), Assert.Single(given));
    }

    /// <param name="variables">Slurm's, without the SLURM_ that each name begins with.</param>
    private async Task<string> RunAsync(string variables, params string[] arguments)
    {
        var pairs = $"JOB_ID=1 {variables}".Split(' ').Select(pair => pair.Split('='));
        var environment = pairs.Select(pair => ($"SLURM_{pair[0]}", pair[1])).Append(("CUDA_VISIBLE_DEVICES", null));
        string program = Path.Combine(SimulatedGpu.Programs, "coordinator");
        using var child = new Child(_here.Folder.Folder, program, arguments, environment);
        Assert.True(await child.ExitAsync() == 0, child.Out + child.Errors);
        return child.Out;
    }

    private sealed record SharedMachine(GpuShare OwnGpus) : IDeviceDiscovery
    {
        public int Gpus => 2;

        public int Cores => 2;

        public long Memory => 1L << 36;

        public string Processor => "simulated";

        public void Check(string device) { }

        public void Probe(string device) { }
    }
}
