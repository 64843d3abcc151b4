using System.Collections.Concurrent;
using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace DeepTime.Engine.Python;

/// <summary>
/// A running <c>deeptime_runner</c>: its lines of JSON, the end of what it has printed, and a private folder with its
/// code and the file of arrays.
/// </summary>
internal sealed class Supervisor : IDisposable
{
    private const string Package = "deeptime_runner";
    private const int PrintedBytesKept = 3000;

    private readonly string _folder = Directory.CreateTempSubdirectory("deeptime-python-").FullName;
    private readonly BlockingCollection<JsonObject> _answers = [];
    private readonly List<byte> _printed = [];
    private readonly Process _process;
    private readonly Thread _printReader;

    /// <inheritdoc cref="ChildEnvironment.For" path="/param"/>
    /// <exception cref="InputException">There is no such program.</exception>
    public Supervisor(string interpreter, string? device)
    {
        // CUDA cannot be used after a fork, and neither can macOS's libraries. There each process imports torch itself.
        bool preloads = device == "cpu" && OperatingSystem.IsLinux();
        string[] arguments = ["-m", Package, preloads ? "preload" : "bare", $"{Environment.ProcessId}"];
        var start = new ProcessStartInfo(interpreter, arguments)
        {
            WorkingDirectory = _folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        start.Environment.Clear();
        foreach (var (name, value) in ChildEnvironment.For(device, Environment.GetEnvironmentVariables()))
            start.Environment[name] = value;

        WritePackage();
        Arrays = new(Path.Combine(_folder, "arrays"));
        try
        {
            _process = Process.Start(start)!;
        }
        catch (Win32Exception error)
        {
            DeleteFolder();
            string cause = new Win32Exception(error.NativeErrorCode).Message;
            throw new InputException($"{interpreter} cannot be run: {cause}. {PythonInterpreter.Advice}");
        }
        Background(ReadAnswers);
        _printReader = Background(ReadPrints);
    }

    public SharedArrays Arrays { get; }

    public bool HasEnded => _answers.IsCompleted;

    /// <summary>The exit code, once it has ended.</summary>
    public int? ExitCode => _process.WaitForExit(TimeSpan.FromSeconds(1)) ? _process.ExitCode : null;

    public void Send(JsonObject request)
    {
        try
        {
            _process.StandardInput.BaseStream.Write(Encoding.UTF8.GetBytes(request.ToJsonString() + "\n"));
            _process.StandardInput.BaseStream.Flush();
        }
        catch (IOException)
        {
            // It has ended, which the wait for its answer finds out.
        }
    }

    /// <summary>Null if there is none by then, or none will ever come.</summary>
    public JsonObject? Receive(TimeSpan patience) => _answers.TryTake(out var answer, patience) ? answer : null;

    /// <summary>Makes it ready for its next user, who learns nothing of the last.</summary>
    public void Clear()
    {
        Arrays.Clear();
        lock (_printed)
            _printed.Clear();
    }

    /// <summary>Ends it and all that it has started, and returns the last lines that they printed.</summary>
    public string Stop()
    {
        var patience = TimeSpan.FromSeconds(5);
        try
        {
            _process.StandardInput.BaseStream.Dispose();
        }
        catch (IOException)
        {
            // It has ended already.
        }

        // A closed input ends it, except on Windows or while it is starting.
        if (!_process.WaitForExit(TimeSpan.FromSeconds(1)))
            _process.Kill(entireProcessTree: true);
        _printReader.Join(patience);
        lock (_printed)
        {
            string text = Encoding.UTF8.GetString([.. _printed]);
            return (_printed.Count < PrintedBytesKept ? text : text[(text.IndexOf('\n') + 1)..]).Trim();
        }
    }

    public void Dispose()
    {
        Stop();
        DeleteFolder();
    }

    private static Thread Background(ThreadStart work)
    {
        var thread = new Thread(work) { IsBackground = true, Name = "Python's output" };
        thread.Start();
        return thread;
    }

    private void WritePackage()
    {
        var assembly = typeof(Supervisor).Assembly;
        Directory.CreateDirectory(Path.Combine(_folder, Package));
        var names = assembly.GetManifestResourceNames();
        foreach (string name in names.Where(name => name.EndsWith(".py", StringComparison.Ordinal)))
        {
            using var source = assembly.GetManifestResourceStream(name)!;
            using var file = File.Create(Path.Combine(_folder, Package, name));
            source.CopyTo(file);
        }
    }

    private void DeleteFolder()
    {
        Arrays.Dispose();
        try
        {
            Directory.Delete(_folder, recursive: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The runner removes it too, as it ends.
        }
    }

    /// <summary>Anything else on that stream is from before the runner started, such as a wrapper's greeting.</summary>
    private void ReadAnswers()
    {
        using var output = _process.StandardOutput;
        while (output.ReadLine() is { } line)
        {
            try
            {
                if (line is ['{', ..] && JsonNode.Parse(line) is JsonObject answer)
                    _answers.Add(answer);
            }
            catch (JsonException)
            {
                // A process was killed as it wrote this, and the supervisor's next line says so.
            }
        }
        _answers.CompleteAdding();
    }

    /// <summary>A model may print without end, so only the end is kept.</summary>
    private void ReadPrints()
    {
        using var errors = _process.StandardError.BaseStream;
        byte[] buffer = new byte[1 << 16];
        while (errors.Read(buffer) is > 0 and var count)
        {
            lock (_printed)
            {
                _printed.AddRange(buffer.AsSpan(Math.Max(0, count - PrintedBytesKept)..count));
                _printed.RemoveRange(0, Math.Max(0, _printed.Count - PrintedBytesKept));
            }
        }
    }
}
