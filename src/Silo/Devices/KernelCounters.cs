using System.Globalization;
using DeepTime.Grains.Slots;

namespace DeepTime.Silo.Devices;

/// <summary>Reads what Linux counts for the whole machine.</summary>
internal static class KernelCounters
{
    /// <summary>Null on another system. The count includes those that passed a container's limit.</summary>
    public static MemoryKills? ReadMemoryKills()
    {
        try
        {
            var counters = File.ReadLines("/proc/vmstat").Select(line => line.Split(' '));
            if (counters.FirstOrDefault(words => words[0] == "oom_kill") is not [_, var count])
                return null;
            string boot = File.ReadAllText("/proc/sys/kernel/random/boot_id").Trim();
            return new(boot, long.Parse(count, CultureInfo.InvariantCulture));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
