namespace DeepTime.Tests.Support;

/// <summary>A copy of the programs on Linux, to damage or to run on another system's libraries.</summary>
internal sealed class Installation : IDisposable
{
    private const string Loader = "ld-linux-x86-64.so.2";

    private readonly string _folder = Repo.File($"artifacts/installations/{Guid.NewGuid():N}");
    private readonly string[] _launcher = [];

    /// <param name="system">A conda-forge environment, whose glibc and other libraries replace this machine's.</param>
    public Installation(string system = null)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "This needs Linux.");
        string environment = system is null ? null : CondaForge.Need(system);
        Directory.CreateDirectory(_folder);
        Child.Output(Child.Programs, "cp", "--archive", "--link", ".", _folder);
        if (environment is null)
            return;

        // A .NET program looks for its files beside the process's executable, which is then the loader.
        string glibc = Path.Combine(environment, "x86_64-conda-linux-gnu/sysroot/lib64");
        File.Copy(Path.Combine(glibc, Loader), this[Loader]);
        _launcher = [this[Loader], "--library-path", $"{environment}/lib:{glibc}"];
    }

    /// <summary>The files are hard links: delete one before writing it.</summary>
    public string this[string name] => Path.Combine(_folder, name);

    /// <param name="line">The program's name and its arguments, separated by spaces.</param>
    public Child Start(Scratch folder, string line, params (string, string)[] variables)
    {
        string[] words = line.Split(' ');
        string[] whole = [.. _launcher, this[words[0]], .. words[1..]];
        return new(folder.Folder, whole[0], whole[1..], variables);
    }

    public async Task<Outcome> RunAsync(Scratch folder, string line, params (string, string)[] variables)
    {
        using var child = Start(folder, line, variables);
        int exit = await child.ExitAsync();
        return new(exit, child.Out, child.Errors);
    }

    public void Dispose() => Directory.Delete(_folder, recursive: true);
}
