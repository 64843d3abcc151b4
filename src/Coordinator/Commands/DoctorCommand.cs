using System.CommandLine;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Python;
using DeepTime.Engine.Training;
using DeepTime.Grains.Scheduling;
using DeepTime.Grains.Store;
using DeepTime.Hosting;
using DeepTime.Silo.Devices;
using DeepTime.Storage;
using DeepTime.Sweeps.Formatting;

namespace DeepTime.Coordinator.Commands;

/// <summary><c>doctor</c>: checks libtorch, each device, the store, the cluster and Python, in that order.</summary>
internal static class DoctorCommand
{
    public static Command Create()
    {
        var command = new Command(
            "doctor",
            "Checks libtorch, each device's training step, the store, the cluster and Python."
        ).With(Connection.Flags);
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var screen = new Screen(parsed);
        var machine = new LocalDevices();
        await using var connection = new Connection(parsed);
        int exit = ExitCode.Done;
        List<string> devices = [];
        string revision = PluginFlag.ModelsOf(parsed).Revision;
        screen.Result($"DeepTime.Cluster {Telemetry.Version}, engine revision {revision}");
        screen.Result($"{machine.Processor}, {Units.Count(machine.Cores, "core")}, {Units.Bytes(machine.Memory)}");

        await Check("libtorch", ExitCode.TrialsFailed, () =>
        {
            TorchRuntime.Load();
            int gpus = TorchRuntime.CudaDevices;
            var own = machine.OwnGpus;
            devices = ["cpu", .. own.Devices];
            string share = own.Indices.Count < gpus ? $", of which Slurm gives this task {own.Indices.Count}" : "";
            return Task.FromResult($"loads, and finds {Units.Count(gpus, "CUDA device")}{share}");
        });
        foreach (string device in devices)
            await Check(device, ExitCode.TrialsFailed, () => Task.FromResult(Step(device)));
        if (!connection.IsRemote)
            await Check("store", ExitCode.Unreachable, () =>
                StoreAsync(HostFlags.StoreOf(parsed).Open(), cancellation)
            );
        await Check("cluster", ExitCode.Unreachable, () => ClusterAsync(connection, revision, cancellation));
        await Check("python", ExitCode.TrialsFailed, () => Task.FromResult(Python(parsed)));
        return exit;

        async Task Check(string name, int failure, Func<Task<string>> check)
        {
            try
            {
                screen.Result($"ok      {name}: {await check()}");
            }
            catch (Exception error) when (error is not OperationCanceledException)
            {
                screen.Result($"FAILED  {name}: {error.GetBaseException().Message.Split('\n')[0]}");
                exit = Math.Max(exit, failure);
            }
        }
    }

    private static string Step(string device)
    {
        double difference = DeviceCheck.GradientDifference(device);
        string finding = $"a training step's gradient differs from the plain CPU form's by {difference:0.0e+0}";
        return difference <= DeviceCheck.Tolerance
            ? finding
            : throw new InputException($"{finding}; the limit is {DeviceCheck.Tolerance}");
    }

    /// <summary>None is started unless a plug-in or <c>--python</c> asks for one.</summary>
    private static string Python(ParseResult parsed)
    {
        string? named = HostFlags.Python.Text(parsed);
        if ((PythonPlugin.InterpreterOf(PluginFlag.ModelsOf(parsed)) ?? Named(named)) is not { } python)
            return "not needed; give --python or a PyTorch plug-in to have it checked";
        try
        {
            var versions = python.Check();
            for (int gpu = 0; gpu < python.Gpus; gpu++)
                python.Check($"cuda:{gpu}");
            return $"{python.Program} is {versions}, and finds {Units.Count(python.Gpus, "CUDA device")}";
        }
        catch (InputException error)
        {
            throw new InputException(error.Message.ReplaceLineEndings(" "));
        }

        static PythonInterpreter? Named(string? program) => program is null ? null : new(program);
    }

    private static async Task<string> StoreAsync(IBlobStore blobs, CancellationToken cancellation)
    {
        await new ClusterStore(blobs, ModelSet.BuiltIn).CheckAsync(create: false, cancellation);
        string name = $"doctor-{Guid.NewGuid():N}";
        bool conditional =
            await blobs.TryWriteAsync(name, "1"u8.ToArray(), null, cancellation)
            && !await blobs.TryWriteAsync(name, "2"u8.ToArray(), null, cancellation);
        bool whole = (await blobs.ReadAsync(name, cancellation))?.Bytes is [(byte)'1'];
        await blobs.DeleteAsync(name, cancellation);
        return conditional && whole
            ? $"{blobs.Description} takes conditional writes"
            : throw new InputException($"{blobs.Description} does not keep to conditional writes");
    }

    /// <param name="revision">This program's, with its plug-ins.</param>
    private static async Task<string> ClusterAsync(
        Connection connection,
        string revision,
        CancellationToken cancellation
    )
    {
        if (await connection.OpenAsync(toTrain: false, cancellation) is not HttpFrontEnd front)
            return "none is running; submit starts one in its own process";
        var silos = (await front.ClusterAsync(cancellation)).Silos;
        if (silos.Count == 0)
            throw new InputException("the front end answers, but no silo does");
        if (silos.SelectMany(silo => silo.Problems).ToList() is { Count: > 0 } problems)
            throw new InputException(string.Join(' ', problems));
        return string.Join("; ", silos.Select(silo => Describe(silo, revision)));
    }

    private static string Describe(SiloView silo, string revision)
    {
        var devices = silo.Slots.CountBy(slot => slot.Device);
        string slots = string.Join(
            ", ",
            devices.Select(device => $"{Units.Count(device.Value, "slot")} on {device.Key}")
        );
        string other = silo.Revision == revision ? "" : $", at engine revision {silo.Revision}";
        return $"{silo.Name} has {slots}{other}";
    }
}
