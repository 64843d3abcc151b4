using System.Globalization;

namespace DeepTime.Silo.Devices;

/// <summary>
/// Reads the memory limit that Linux puts on this process, as for a container, a systemd unit or a Slurm job. The
/// runtime reports only its own heap's share of that, and tensors are not on that heap. It does count the cores
/// rightly.
/// </summary>
internal static class ControlGroups
{
    private const long BytesPerKilobyte = 1024;

    /// <summary>The least of the machine's memory and the limits of this process's group and those above it.</summary>
    /// <param name="root">The folder that holds <c>proc</c> and <c>sys</c>.</param>
    /// <returns>Null if this is not Linux.</returns>
    public static long? Memory(string root)
    {
        var limits = Lines(root, "proc/self/cgroup").SelectMany(LimitFiles).SelectMany(file => Lines(root, file));
        return limits.Select(Number).Append(MachineMemory(root)).Min();
    }

    /// <param name="group">A line such as <c>0::/system.slice/job</c> or, in version 1, <c>4:memory:/job</c>.</param>
    private static IEnumerable<string> LimitFiles(string group)
    {
        if (group.Split(':', 3) is not [_, var controllers, var path])
            yield break;
        bool isVersion2 = controllers.Length == 0;
        if (!isVersion2 && !controllers.Split(',').Contains("memory"))
            yield break;

        // A container may see its own group at the top, under the name that it has outside.
        string[] steps = path.Split('/', StringSplitOptions.RemoveEmptyEntries);
        for (int depth = 0; depth <= steps.Length; depth++)
        {
            string folder = string.Join('/', steps[..depth]);
            yield return isVersion2
                ? $"sys/fs/cgroup/{folder}/memory.max"
                : $"sys/fs/cgroup/memory/{folder}/memory.limit_in_bytes";
        }
    }

    private static long? MachineMemory(string root)
    {
        var fields = Lines(root, "proc/meminfo").Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries));
        return Number(fields.FirstOrDefault(words => words is ["MemTotal:", _, ..])?[1]) * BytesPerKilobyte;
    }

    /// <summary>Null for <c>max</c>, which is no limit.</summary>
    private static long? Number(string? text) =>
        long.TryParse(text, CultureInfo.InvariantCulture, out long value) ? value : null;

    private static string[] Lines(string root, string file)
    {
        try
        {
            string path = Path.Combine(root, file);
            return File.Exists(path) ? File.ReadAllLines(path) : [];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }
}
