namespace DeepTime.Tests.Support;

/// <summary>A control group that limits its processes' memory, with no swap. Disposing it removes it.</summary>
internal sealed class MemoryGroup : IDisposable
{
    private readonly string _folder;

    public MemoryGroup(long bytes)
    {
        Repo.NeedRootOnLinux();
        var groups = File.ReadLines("/proc/self/cgroup").Select(line => line.Split(':', 3));
        string own = groups.FirstOrDefault(parts => parts[1] == "memory")?[2];

        // In version 2, a group that has processes can have no limited group within it.
        string parent = own is null ? "/sys/fs/cgroup" : $"/sys/fs/cgroup/memory{own}";
        _folder = Directory.CreateDirectory($"{parent}/deeptime-{Guid.NewGuid():N}").FullName;
        Set(own is null ? "memory.max" : "memory.limit_in_bytes", bytes);
        Set(own is null ? "memory.swap.max" : "memory.swappiness", 0);
    }

    public Child Start(string folder, string program, string[] arguments) =>
        new(folder, "/bin/sh", ["-c", $"echo $$ > {_folder}/cgroup.procs && exec \"$@\"", "sh", program, .. arguments]);

    public void Dispose() => Directory.Delete(_folder);

    private void Set(string name, long value) => File.WriteAllText($"{_folder}/{name}", $"{value}");
}
