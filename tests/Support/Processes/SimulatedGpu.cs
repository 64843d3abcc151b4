using System.Reflection;
using System.Runtime.InteropServices;
using System.Runtime.Loader;
using System.Security.Cryptography;
using System.Text;

namespace DeepTime.Tests.Support;

/// <summary>What the calling thread has asked of the simulated devices.</summary>
/// <param name="Calls">Calls with a tensor on a device, views included.</param>
/// <param name="Reads">Calls that make the host wait for a device.</param>
/// <param name="Live">Tensors that it has made and not disposed.</param>
/// <param name="Uncaught">Calls that would abort the process if memory ran out.</param>
internal readonly record struct GpuCounts(long Calls, long Reads, long Uploads, long Live, long Uncaught)
{
    public static GpuCounts operator -(GpuCounts a, GpuCounts b) =>
        new(a.Calls - b.Calls, a.Reads - b.Reads, a.Uploads - b.Uploads, a.Live - b.Live, a.Uncaught - b.Uncaught);
}

/// <summary>Two simulated CUDA devices under the unchanged product. simulator.cpp says what is simulated.</summary>
internal static partial class SimulatedGpu
{
    /// <summary>
    /// In a process of <see cref="Programs"/>, names a folder in which a file <c>0</c> breaks cuda:0.
    /// </summary>
    public const string FaultsVariable = "SIMULATED_GPU_FAULTS";

    private const string Native = "LibTorchSharp";
    private const string NativeFile = "libLibTorchSharp.so";
    private const string DriverFile = "libcuda.so.1";

    private static readonly Lazy<string> Library = new(Compile);
    private static readonly Lazy<SimulatedContext> Shared = new(() => new(Library.Value));
    private static readonly Lazy<string> LinkedPrograms = new(LinkPrograms);

    /// <summary>
    /// A folder with <c>silo</c> and <c>coordinator</c> as they were built, which find the simulated devices.
    /// </summary>
    public static string Programs => Needed(LinkedPrograms);

    /// <summary>Within <see cref="Run"/> only.</summary>
    public static GpuCounts Counts => Marshal.PtrToStructure<GpuCounts>(CountsAddress());

    /// <summary>
    /// Runs a lambda that captures nothing, in copies of the engine and TorchSharp that use the simulator.
    /// </summary>
    public static void Run(string argument, Action<string> test) => Needed(Shared).Invoke(test, argument);

    /// <summary>The same in a new copy of the simulator, to which nothing has happened yet.</summary>
    public static void RunFresh(string argument, Action<string> test)
    {
        using var folder = new Scratch();
        File.Copy(Needed(Library), folder["fresh.so"]);
        new SimulatedContext(folder["fresh.so"]).Invoke(test, argument);
    }

    /// <summary>Puts the simulator in the place of TorchSharp's native library and of NVIDIA's driver.</summary>
    public static void Install(string folder)
    {
        File.Delete(Path.Combine(folder, NativeFile)); // it may be a hard link
        File.Copy(Needed(Library), Path.Combine(folder, NativeFile));
        File.Copy(Needed(Library), Path.Combine(folder, DriverFile));
    }

    public static GpuCounts Measure(Action work)
    {
        var before = Counts;
        work();
        return Counts - before;
    }

    /// <summary>
    /// Makes this thread's calls on a device fail, after this many more. A negative number ends that.
    /// </summary>
    [LibraryImport(Native, EntryPoint = "simulator_fail_after", StringMarshalling = StringMarshalling.Utf8)]
    public static partial void FailAfter(long calls, string message);

    /// <summary>The memory that the driver reports to this thread.</summary>
    [LibraryImport(Native, EntryPoint = "simulator_set_memory")]
    public static partial void SetMemory(long bytes);

    [LibraryImport(Native, EntryPoint = "simulator_counts")]
    private static partial nint CountsAddress();

    private static T Needed<T>(Lazy<T> part)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The simulated GPU needs Linux.");
        Repo.NeedTool("g++");
        return part.Value;
    }

    private static string Compile()
    {
        string real = Path.Combine(AppContext.BaseDirectory, NativeFile);
        string source = Repo.File("tests/Support/Processes/simulator.cpp");
        string forwards = SimulatorSource.Forwards();
        byte[] hash = SHA256.HashData(Encoding.UTF8.GetBytes(real + File.ReadAllText(source) + forwards));
        string library = Repo.File($"artifacts/simulator/{Convert.ToHexStringLower(hash, 0, 8)}.so");
        if (File.Exists(library))
            return library;

        using var folder = new Scratch();
        folder.Write("forwards.inc", forwards);
        Directory.CreateDirectory(Path.GetDirectoryName(library));
        string[] options = ["-std=c++17", "-shared", "-fPIC", "-fno-gnu-unique", "-Wl,-Bsymbolic", "-I."];
        string[] arguments = [.. options, $"-DREAL_LIBRARY=\"{real}\"", source, "-o", "built.so", "-ldl"];
        Child.Output(folder.Folder, "g++", arguments);
        File.Move(folder["built.so"], library, overwrite: true);
        return library;
    }

    private static string LinkPrograms()
    {
        string folder = Repo.File($"artifacts/simulator/programs-{Environment.ProcessId}");
        Directory.CreateDirectory(folder);
        AppDomain.CurrentDomain.ProcessExit += (_, _) => Directory.Delete(folder, recursive: true);
        Child.Output(AppContext.BaseDirectory, "cp", "--archive", "--link", ".", folder);
        Install(folder);
        return folder;
    }

    private sealed class SimulatedContext(string library) : AssemblyLoadContext
    {
        public void Invoke(Action<string> test, string argument)
        {
            Assert.Empty(test.Target.GetType().GetFields(BindingFlags.Instance | BindingFlags.Public));
            var tests = LoadFromAssemblyName(typeof(SimulatedGpu).Assembly.GetName());
            var method = tests.ManifestModule.ResolveMethod(test.Method.MetadataToken);
            object target = Activator.CreateInstance(method.DeclaringType);
            method.Invoke(target, BindingFlags.DoNotWrapExceptions, null, [argument], null);
        }

        protected override Assembly Load(AssemblyName name) =>
            name.Name is "TorchSharp" or "DeepTime.Engine" or "DeepTime.Tests.Cluster"
                ? LoadFromAssemblyPath(Path.Combine(AppContext.BaseDirectory, $"{name.Name}.dll"))
                : null;

        protected override nint LoadUnmanagedDll(string name) =>
            name is Native or DriverFile ? LoadUnmanagedDllFromPath(library) : 0;
    }
}
