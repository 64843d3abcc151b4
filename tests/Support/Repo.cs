using System.Runtime.CompilerServices;
using DeepTime.Engine.Catalogue;

namespace DeepTime.Tests.Support;

/// <summary>The checkout, and what some tests need beyond it.</summary>
internal static class Repo
{
    public static string Root { get; } = FindRoot(AppContext.BaseDirectory);

    public static BenchmarkLibrary Benchmarks { get; } = new(FindBenchmarks()) { Offline = true };

    /// <summary>
    /// The sample's class library. The tests' own catalogue has it; the commands that they run do not, unless told to.
    /// </summary>
    public static string SamplePlugin { get; } = FindSamplePlugin();

    public static string File(string path) => Path.Combine(Root, path);

    /// <summary>For the tests that make network namespaces.</summary>
    public static void NeedRootOnLinux() =>
        Assert.SkipUnless(OperatingSystem.IsLinux() && Environment.IsPrivilegedProcess, "This needs root on Linux.");

    public static Benchmark NeedBenchmark(string name)
    {
        var benchmark = Benchmark.Named(name);
        Assert.SkipUnless(
            Benchmarks.Has(benchmark),
            $"{name} is not there. Run 'coordinator data fetch {name}', and point DEEPTIME_DATA at its folder."
        );
        return benchmark;
    }

    public static string NeedTool(params string[] names)
    {
        string[] folders = Environment.GetEnvironmentVariable("PATH").Split(Path.PathSeparator);
        string path = names
            .SelectMany(name => folders.Select(folder => Path.Combine(folder, name)))
            .FirstOrDefault(System.IO.File.Exists);
        Assert.SkipWhen(path is null, $"{names[0]} is not on the PATH.");
        return path;
    }

    /// <summary>No test may download, or reach a store or a cluster that the developer's shell names.</summary>
    [ModuleInitializer]
    internal static void Isolate()
    {
        _ = Benchmarks;
        var names = Environment.GetEnvironmentVariables().Keys.Cast<string>();
        foreach (string name in names.Where(name => name.Split('_')[0] is "DEEPTIME" or "OTEL" or "AWS"))
            Environment.SetEnvironmentVariable(name, null);
        Environment.SetEnvironmentVariable("AWS_EC2_METADATA_DISABLED", "true");
        Environment.SetEnvironmentVariable("DEEPTIME_OFFLINE", "1");
        DeepTime.Engine.Numerics.NativeHeap.KeepFreedMemory();
        DeepTime.Engine.Models.Plugin.Load(SamplePlugin);
        DeepTime.Engine.Models.ModelCatalog.Add(Drift.Kind);
    }

    private static string FindRoot(string folder) =>
        System.IO.File.Exists(Path.Combine(folder, "DeepTime.Cluster.sln"))
            ? folder
            : FindRoot(Path.GetDirectoryName(folder));

    private static string FindBenchmarks()
    {
        string given = Environment.GetEnvironmentVariable("DEEPTIME_DATA");
        return Path.GetFullPath(string.IsNullOrEmpty(given) ? "../shared/datasets" : given, Root);
    }

    private static string FindSamplePlugin()
    {
        string configuration = new DirectoryInfo(AppContext.BaseDirectory).Name;
        return Path.GetFullPath($"../../OwnModel/{configuration}/OwnModel.dll", AppContext.BaseDirectory);
    }
}
