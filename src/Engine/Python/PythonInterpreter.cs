using System.Collections.Concurrent;
using System.ComponentModel;
using System.Diagnostics;
using DeepTime.Engine.Training;

namespace DeepTime.Engine.Python;

/// <summary>
/// A Python that has PyTorch, for the models that are written in it. Nothing is started until one is needed. Whatever
/// it starts ends with this process.
/// </summary>
public sealed class PythonInterpreter
{
    internal const string Advice = "Give --python, or DEEPTIME_PYTHON, a Python that has PyTorch.";

    /// <summary>An idle supervisor holds an imported torch, which is some hundreds of megabytes.</summary>
    private static readonly TimeSpan KeptIdle = TimeSpan.FromSeconds(60);

    private readonly List<Idle> _idle = [];
    private readonly ConcurrentDictionary<int, bool> _running = [];
    private readonly Lazy<int> _gpus;

    /// <param name="program">A path, or a name on the PATH. By default python3, and on Windows python.</param>
    public PythonInterpreter(string? program = null)
    {
        program ??= OperatingSystem.IsWindows() ? "python" : "python3";

        // It is started in another folder. A link is not followed, since that would leave its environment.
        Program = Path.GetFileName(program) == program ? program : Path.GetFullPath(program);
        _gpus = new(CountGpus);
    }

    public string Program { get; }

    /// <summary>The GPUs that its PyTorch can use, whether or not this program was built for any.</summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    public int Gpus => _gpus.Value;

    /// <summary>The memory that its models' processes hold now.</summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    public long ResidentBytes => _running.Keys.Sum(ResidentBytesOf);

    /// <summary>Takes a gradient on a device, and returns the versions that did.</summary>
    /// <exception cref="InputException">It cannot be run, lacks PyTorch, or gets the gradient wrong.</exception>
    public PythonVersions Check(string device = "cpu")
    {
        try
        {
            using var session = new PythonSession(this, device, new());
            session.Call("check", new() { ["on_gpu"] = device != "cpu" });
            return session.Versions;
        }
        catch (PythonException error)
        {
            throw new InputException(error.Message);
        }
    }

    /// <summary>0 if the process has ended.</summary>
    internal static long ResidentBytesOf(int id)
    {
        try
        {
            using var process = Process.GetProcessById(id);
            return process.WorkingSet64;
        }
        catch (Exception error) when (error is ArgumentException or InvalidOperationException)
        {
            return 0;
        }
    }

    /// <summary>One that no other session is using.</summary>
    internal Supervisor Take(string? device)
    {
        lock (_idle)
        {
            if (_idle.FindLast(idle => idle.Device == device && !idle.Supervisor.HasEnded) is { } found)
            {
                _idle.Remove(found);
                return found.Supervisor;
            }
        }
        return new(Program, device);
    }

    internal void GiveBack(Supervisor supervisor, string? device)
    {
        supervisor.Clear();
        var idle = new Idle(supervisor, device);
        lock (_idle)
            _idle.Add(idle);
        _ = EndIfStillIdleAsync(idle);
    }

    internal void NoteStart(int process) => _running[process] = true;

    internal void NoteEnd(int process) => _running.TryRemove(process, out _);

    private async Task EndIfStillIdleAsync(Idle idle)
    {
        await Task.Delay(KeptIdle);
        lock (_idle)
        {
            if (!_idle.Remove(idle))
                return;
        }
        idle.Supervisor.Dispose();
    }

    /// <summary>Asking needs a process that sees them all, so a PyTorch without CUDA is not asked.</summary>
    private int CountGpus()
    {
        using (var plain = new PythonSession(this, "cpu", new()))
        {
            if (!plain.HasCuda)
                return 0;
        }
        using var session = new PythonSession(this, device: null, new());
        return (int)session.Call("count_gpus")["gpus"]!;
    }

    /// <summary>One spell of waiting. It is compared by reference, so a later spell is not ended with it.</summary>
    private sealed class Idle(Supervisor supervisor, string? device)
    {
        public Supervisor Supervisor => supervisor;

        public string? Device => device;
    }
}
