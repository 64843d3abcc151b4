using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Training;

namespace DeepTime.Engine.Python;

/// <summary>When a model's process is given up on.</summary>
internal sealed record ChildLimits
{
    public Liveness Liveness { get; init; }

    /// <summary>The longest that one call may take.</summary>
    public TimeSpan Hang { get; init; } = TrialOptions.DefaultHangLimit;

    public long Bytes { get; init; } = long.MaxValue;

    /// <summary>A model's imports may take far longer than its steps.</summary>
    public ChildLimits ForImports() => this with { Hang = TimeSpan.FromSeconds(Math.Max(Hang.TotalSeconds, 60)) };
}

/// <summary>
/// A Python process of its own, for one use. Its calls block. Whatever goes wrong in it becomes a
/// <see cref="PythonException"/>, and it is gone once this is disposed.
/// </summary>
internal sealed partial class PythonSession : IDisposable
{
    /// <summary>SIGUSR1, on which it prints where it is.</summary>
    private static readonly int PrintStackSignal = OperatingSystem.IsLinux() ? 10 : 30;

    /// <summary>Waits are counted in these, which stand still while this process is suspended.</summary>
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(100);

    /// <summary>Importing torch from a busy shared file system can take minutes.</summary>
    private static readonly TimeSpan StartPatience = TimeSpan.FromMinutes(5);

    /// <summary>After a cancel, a step has this long to end, so that it can go into the checkpoint.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(15);

    private readonly PythonInterpreter _interpreter;
    private readonly string? _device;
    private readonly Supervisor _supervisor;
    private readonly int _process;
    private long _weighedAt = Stopwatch.GetTimestamp();

    /// <inheritdoc cref="ChildEnvironment.For" path="/param"/>
    /// <exception cref="InputException">The interpreter cannot be run, or lacks PyTorch.</exception>
    public PythonSession(PythonInterpreter interpreter, string? device, ChildLimits limits)
    {
        _interpreter = interpreter;
        _device = device;
        Limits = limits;
        _supervisor = interpreter.Take(device);
        try
        {
            _supervisor.Send([]);
            var hello = Checked(Await(StartPatience, grace: TimeSpan.Zero));
            _process = (int)hello["process"]!;
            Versions = new((string)hello["python"]!, (string)hello["torch"]!);
            HasCuda = (bool)hello["has_cuda"]!;
            interpreter.NoteStart(_process);
        }
        catch (PythonException error)
        {
            Abandon();
            throw new InputException(
                $"{interpreter.Program} cannot run PyTorch. {PythonInterpreter.Advice}\n{error.Message}"
            );
        }
    }

    public ChildLimits Limits { get; set; }

    public PythonVersions Versions { get; }

    /// <summary>Whether its PyTorch was built for GPUs.</summary>
    public bool HasCuda { get; }

    /// <summary>False once its process has been killed, or has died.</summary>
    public bool IsAlive { get; private set; } = true;

    public SharedArrays Arrays => _supervisor.Arrays;

    /// <param name="verb">A method of the runner's <c>Session</c>.</param>
    public JsonObject Call(string verb, JsonObject? request = null)
    {
        ObjectDisposedException.ThrowIf(!IsAlive, this);
        request ??= [];
        request["do"] = verb;
        _supervisor.Send(request);
        return Checked(Await(Limits.Hang, Grace));
    }

    public void Dispose()
    {
        if (!IsAlive)
            return;
        _supervisor.Send(new() { ["do"] = "end" });
        if (_supervisor.Receive(Grace)?.ContainsKey("exit") != true)
        {
            Abandon();
            return;
        }
        IsAlive = false;
        _interpreter.NoteEnd(_process);
        _interpreter.GiveBack(_supervisor, _device);
    }

    private static JsonObject Checked(JsonObject answer) =>
        (string?)answer["error"] is { } error
            ? throw new PythonException(error) { MissingSetting = (string?)answer["missing"] }
            : answer;

    /// <param name="exit">Its exit code, or minus the signal that ended it.</param>
    private static string Describe(int? exit) =>
        exit switch
        {
            -9 or 137 => "MemoryError: Python was killed, most likely for being out of memory.",
            -11 => "Crash: Python ended with a segmentation fault.",
            -6 => "Crash: Python aborted.",
            < 0 => $"Crash: Python was ended by signal {-exit}.",
            _ => $"Crash: Python exited with code {exit}.",
        };

    [LibraryImport("libc", EntryPoint = "kill")]
    private static partial int Signal(int process, int signal);

    private JsonObject Await(TimeSpan patience, TimeSpan grace)
    {
        var waited = TimeSpan.Zero;
        while (true)
        {
            var answer = _supervisor.Receive(Tick);
            if (answer?["exit"] is { } exit)
                throw Failure(Describe((int)exit));
            if (answer is null && _supervisor.HasEnded)
                throw Failure(Describe(_supervisor.ExitCode));
            CheckMemory();
            if (answer is not null)
                return answer;

            // The wait has a limit of its own, so the slot's thread has not hung.
            Limits.Liveness.Heartbeat?.Invoke();
            waited += Tick;
            if (waited > patience)
                throw Hang(patience);
            if (Limits.Liveness.Cancellation.IsCancellationRequested)
                grace -= Tick;
            if (grace < TimeSpan.Zero)
            {
                Abandon();
                Limits.Liveness.Cancellation.ThrowIfCancellationRequested();
            }
        }
    }

    private void CheckMemory()
    {
        if (_process == 0 || Limits.Bytes == long.MaxValue || Stopwatch.GetElapsedTime(_weighedAt) < Tick)
            return;
        _weighedAt = Stopwatch.GetTimestamp();
        long bytes = PythonInterpreter.ResidentBytesOf(_process);
        if (bytes <= Limits.Bytes)
            return;
        throw Failure(
            $"MemoryError: Python is out of memory. It took {bytes / 1e9:N1} GB, "
                + $"and the silo has {Limits.Bytes / 1e9:N1} GB for its trials (--memory-gb)."
        );
    }

    private PythonException Hang(TimeSpan patience)
    {
        if (!OperatingSystem.IsWindows() && _process != 0 && Signal(_process, PrintStackSignal) == 0)
            _supervisor.Receive(2 * Tick);
        return Failure($"Hang: Python made no progress for {patience.TotalSeconds:N0} s.");
    }

    private PythonException Failure(string summary)
    {
        // The stacks that Python prints end in the runner's own frames.
        string[] noise = ["deeptime_runner", "<frozen ", "Extension modules:"];
        var lines = Abandon().Split('\n').Where(line => !noise.Any(line.Contains));
        string printed = string.Join('\n', lines).Trim();
        return new(printed.Length == 0 ? summary : $"{summary} The last that it printed:\n{printed}");
    }

    /// <summary>Kills it with its supervisor, and returns the last that it printed.</summary>
    private string Abandon()
    {
        if (!IsAlive)
            return "";
        IsAlive = false;
        _interpreter.NoteEnd(_process);
        string printed = _supervisor.Stop();
        _supervisor.Dispose();
        return printed;
    }
}
