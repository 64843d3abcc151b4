using System.Diagnostics;
using System.Text;
using System.Text.RegularExpressions;

namespace DeepTime.Tests.Support;

/// <summary>A real process, whose output is kept. Disposing it kills it.</summary>
internal sealed class Child : IDisposable
{
    private readonly Process _process;
    private readonly StringBuilder _output = new();
    private readonly StringBuilder _errors = new();

    public Child(
        string folder,
        string program,
        IEnumerable<string> arguments,
        params IEnumerable<(string Name, string Value)> variables
    )
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in variables)
            start.Environment[name] = value;
        _process = Process.Start(start);
        _process.OutputDataReceived += (_, line) => Append(_output, line.Data);
        _process.ErrorDataReceived += (_, line) => Append(_errors, line.Data);
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    public string Out
    {
        get
        {
            lock (_output)
                return _output.ToString();
        }
    }

    public string Errors
    {
        get
        {
            lock (_errors)
                return _errors.ToString();
        }
    }

    public bool HasExited => _process.HasExited;

    public int Id => _process.Id;

    /// <summary>
    /// The folder of the programs: TEST_PROGRAMS, for a published build that starts faster, or else the tests' own.
    /// </summary>
    public static string Programs { get; } =
        Environment.GetEnvironmentVariable("TEST_PROGRAMS") ?? AppContext.BaseDirectory;

    /// <summary>The path of <c>coordinator</c> or <c>silo</c>.</summary>
    public static string Program(string name) => Path.Combine(Programs, name);

    /// <summary>Runs a tool to its end, which must be a success.</summary>
    public static string Output(string folder, string program, params string[] arguments)
    {
        using var child = new Child(folder, program, arguments);
        child._process.WaitForExit();
        Assert.True(child._process.ExitCode == 0, $"{program} failed:\n{child.Out}\n{child.Errors}");
        return child.Out;
    }

    public void Signal(string name)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no signals.");
        Output(".", "/bin/sh", "-c", $"kill -{name} {_process.Id}");
    }

    public void CloseInput() => _process.StandardInput.Close();

    public void Kill()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
    }

    public async Task<int> ExitAsync(int seconds = 180)
    {
        await Wait.UntilAsync(() => HasExited, () => $"the process to exit:\n{Errors}", seconds);
        await _process.WaitForExitAsync();
        return _process.ExitCode;
    }

    public async Task<Match> SaysAsync(string pattern, int seconds = 120)
    {
        await Wait.UntilAsync(
            () => Regex.IsMatch(Out + Errors, pattern) || HasExited,
            () => $"'{pattern}' in:\n{Errors}",
            seconds
        );
        if (HasExited)
            await _process.WaitForExitAsync();
        return Regex.Match(Out + Errors, pattern) is { Success: true } match
            ? match
            : throw new InvalidOperationException($"It exited without saying '{pattern}':\n{Out}{Errors}");
    }

    public void Dispose()
    {
        Kill();
        _process.Dispose();
    }

    private static void Append(StringBuilder text, string line)
    {
        lock (text)
            text.Append(line is null ? "" : line + "\n");
    }
}
