using System.Reflection;
using System.Runtime.Loader;
using DeepTime.Engine;
using DeepTime.Engine.Training;
using DeepTime.Hosting;

namespace DeepTime.Tests.Engine.Numerics;

/// <summary>Where libtorch loads, and what is said where it does not.</summary>
public sealed class TorchLoaderTests : IDisposable
{
    private const string Refusal = "libtorch does not load: ";

    private readonly Scratch _here = new();

    public TorchLoaderTests()
    {
        _here.Write(
            "sweep.yaml",
            $"{{ name: s, grid: {{ dataset: generated_seasons, horizon: 24, epochs: 1, {Workspace.Tiny} }} }}"
        );
        var days = Enumerable.Range(0, 400).Select(day => $"{new DateOnly(2020, 1, 1).AddDays(day):O},{day % 7 + day}");
        _here.Write("days.csv", $"day,sales\n{string.Join('\n', days)}");
    }

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task A_sweep_runs_on_the_libraries_of_rhel_9()
    {
        using var programs = new Installation("rhel9");

        // Otherwise a symbol that is missing would be found out only if it is called.
        var run = await programs.RunAsync(_here, "coordinator submit sweep.yaml", ("LD_BIND_NOW", "1"));

        Assert.Contains("1 of 1 trial", run.Expect(ExitCode.Done).Errors);
    }

    [Fact]
    public async Task On_the_libraries_of_rhel_8_a_sweep_is_refused_for_its_glibc()
    {
        using var programs = new Installation("rhel8");

        var run = await programs.RunAsync(_here, "coordinator submit sweep.yaml");

        Assert.Matches(
            $@"^{Refusal}it needs glibc 2\.34 or later, and this system has 2\.28\. .*container.*\n$",
            run.Expect(ExitCode.BadInput).Errors
        );
    }

    [Fact]
    public async Task Doctor_names_an_old_libstdcxx_that_a_module_has_put_first()
    {
        string libraries = Path.Combine(CondaForge.Need("rhel8"), "lib");
        using var programs = new Installation();
        File.Copy(Path.Combine(libraries, "libstdc++.so.6"), _here["libstdc++.so.6"]);

        var run = await programs.RunAsync(_here, "coordinator doctor", ("LD_LIBRARY_PATH", _here.Folder));

        Assert.Contains($"GCC 11 or later, and {_here["libstdc++.so.6"]} lacks ", OnlyFailure(run));
    }

    [Theory]
    [InlineData("libLibTorchSharp.so")]
    [InlineData("libtorch_cpu.so")]
    [InlineData("libc10.so")]
    public async Task Doctor_names_a_missing_file(string file)
    {
        using var programs = new Installation();
        File.Delete(programs[file]);

        var run = await programs.RunAsync(_here, "coordinator doctor");

        Assert.Contains($"{Refusal}{file} is missing.", OnlyFailure(run));
    }

    [Theory]
    [InlineData(0, ": file too short")]
    [InlineData(100_000, " is cut short")]
    public async Task Doctor_names_a_file_that_was_copied_in_part(int bytes, string cause)
    {
        using var programs = new Installation();
        string file = programs["libc10.so"];
        byte[] part = File.ReadAllBytes(file)[..bytes];
        File.Delete(file);
        File.WriteAllBytes(file, part);

        var run = await programs.RunAsync(_here, "coordinator doctor");

        Assert.Contains($"libc10.so{cause}.", OnlyFailure(run));
    }

    [Theory]
    [InlineData("submit sweep.yaml")]
    [InlineData("forecast days.csv --horizon 7")]
    [InlineData("serve --listen http://127.0.0.1:0")]
    public async Task A_command_that_needs_libtorch_gives_the_cause_in_one_line(string command)
    {
        using var programs = new Installation();
        File.Delete(programs["libtorch_cpu.so"]);

        var run = await programs.RunAsync(_here, $"coordinator {command}");

        AssertRefused(run);
    }

    [Fact]
    public async Task A_silo_gives_the_cause_in_one_line()
    {
        using var programs = new Installation();
        File.Delete(programs["libtorch_cpu.so"]);
        using var front = programs.Start(_here, "coordinator serve --listen https://127.0.0.1:0 --invite cluster.json");
        await front.SaysAsync("Listening at");

        var run = await programs.RunAsync(_here, "silo --join cluster.json");

        AssertRefused(run);
    }

    [Fact]
    public void The_library_throws_the_cause_each_time()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Elsewhere TorchSharp would look in the NuGet cache.");
        var tests = new WithoutLibtorch().LoadFromAssemblyName(GetType().Assembly.GetName());
        var copy = tests.GetType(GetType().FullName);
        var method = copy.GetMethod(nameof(Train), BindingFlags.Static | BindingFlags.NonPublic);
        var train = method.CreateDelegate<Action>();

        Exception[] errors = [Record.Exception(train), Record.Exception(train)];

        Assert.All(errors, error => Assert.StartsWith(Refusal, Assert.IsType<InputException>(error).Message));
    }

    private static void Train() => Trainer.Run(Lab.Seasons(), Lab.Tiny);

    private static string OnlyFailure(Outcome doctor)
    {
        string[] lines = doctor.Expect(ExitCode.TrialsFailed).Out.Split('\n');
        return Assert.Single(lines, line => line.StartsWith("FAILED", StringComparison.Ordinal));
    }

    private static void AssertRefused(Outcome run)
    {
        Assert.Matches($@"^{Refusal}libtorch_cpu\.so is missing\. .*\n$", run.Expect(ExitCode.BadInput).Errors);
        Assert.Empty(run.Out);
    }

    /// <summary>Copies of the engine and TorchSharp, which find no native library of TorchSharp's.</summary>
    private sealed class WithoutLibtorch : AssemblyLoadContext
    {
        protected override Assembly Load(AssemblyName name) =>
            name.Name is "TorchSharp" or "DeepTime.Engine" or "DeepTime.Tests.Integration"
                ? LoadFromAssemblyPath(Path.Combine(AppContext.BaseDirectory, $"{name.Name}.dll"))
                : null;

        protected override nint LoadUnmanagedDll(string name) =>
            name == "LibTorchSharp" ? LoadUnmanagedDllFromPath(Repo.File("artifacts/absent/libLibTorchSharp.so")) : 0;
    }
}
