using System.Globalization;
using System.Text.RegularExpressions;

namespace DeepTime.Silo.Devices;

/// <summary>One of the tasks that <c>srun</c> has started on a node, each of which is taken to be a silo.</summary>
/// <param name="Tasks">On this node.</param>
/// <param name="Rank">This task's place among them, from 0.</param>
/// <param name="NodeGpus">What they have together. Slurm says so from version 21.08.</param>
/// <param name="Binding">How Slurm has bound GPUs to them, as in <c>gres/gpu:per_task:1</c>.</param>
internal sealed partial record SlurmTask(int Tasks, int Rank, int? NodeGpus, string? Binding)
{
    public static SlurmTask Alone { get; } = new(Tasks: 1, Rank: 0, NodeGpus: null, Binding: null);

    /// <param name="visible">The GPUs that CUDA shows this task. A binding has already narrowed them.</param>
    public GpuShare ShareOf(int visible)
    {
        if (visible == 0 || Tasks == 1)
            return GpuShare.All(visible);

        var binding = GpuBinding().Match(Binding ?? "");
        string kind = binding.Groups["kind"].Value;
        string value = binding.Groups["value"].Value;
        if (kind is "map" or "mask" && ListedMasks(value, isMap: kind == "map") is { } masks)
            return ShareByMasks(visible, masks);
        if (kind == "per_task")
            return GpuShare.All(visible, silos: 1 + TasksLeftWithout(Count(value)));
        if (kind == "single")
            return GpuShare.All(visible, MostOnOneGpu(Count(value)));
        if (NodeGpus is not { } together || visible >= together)
            return GpuShare.Dealt(visible, Tasks, Rank);

        // Nothing says which other tasks see these GPUs. All may be closest to them; a user's own script spreads them.
        return GpuShare.All(visible, kind == "closest" ? Tasks : DivideUp(Tasks * visible, together));
    }

    private static int Count(string text) =>
        int.TryParse(text, CultureInfo.InvariantCulture, out int count) ? Math.Max(1, count) : 1;

    private static int DivideUp(int whole, int parts) => (whole - 1) / parts + 1;

    /// <summary>Slurm puts these on the first GPU.</summary>
    private int TasksLeftWithout(int gpusPerTask) =>
        NodeGpus is { } together ? Math.Max(0, Tasks - DivideUp(together, gpusPerTask)) : 0;

    /// <summary>Slurm gives each GPU a block of tasks, and starts again at the first when they run out.</summary>
    private int MostOnOneGpu(int block)
    {
        int blocks = DivideUp(Tasks, block);
        int rounds = DivideUp(blocks, NodeGpus ?? blocks);
        return Math.Min(Tasks, block * rounds);
    }

    private GpuShare ShareByMasks(int visible, List<UInt128> masks)
    {
        var own = masks[Rank];
        var sharers = masks.FindAll(mask => (mask & own) != 0);
        if (own == 0 || sharers.Exists(mask => mask != own))
            return GpuShare.All(visible, Math.Max(1, sharers.Count));
        return GpuShare.Dealt(visible, sharers.Count, rank: masks.Take(Rank).Count(mask => mask == own));
    }

    /// <summary>Each task's GPUs as bits, or null if the list is not understood.</summary>
    /// <param name="list">As in <c>0*2,1</c>: an entry for each task, and from the start again if too few.</param>
    /// <param name="isMap">Whether an entry is a GPU's number, and not a hexadecimal mask.</param>
    private List<UInt128>? ListedMasks(string list, bool isMap)
    {
        List<UInt128> masks = [];
        foreach (var entry in list.Split(',').Select(text => ListEntry().Match(text)))
        {
            var style = isMap && !entry.Groups["hex"].Success ? NumberStyles.None : NumberStyles.AllowHexSpecifier;
            if (!UInt128.TryParse(entry.Groups["digits"].Value, style, CultureInfo.InvariantCulture, out var number))
                return null;
            var mask = isMap ? UInt128.One << (int)number : number;
            masks.AddRange(Enumerable.Repeat(mask, Math.Min(Tasks, Count(entry.Groups["times"].Value))));
        }
        return [.. Enumerable.Range(0, Tasks).Select(task => masks[task % masks.Count])];
    }

    [GeneratedRegex(@"\bgpu:(verbose,)?(?<kind>per_task|single|closest|map|mask)(_gpu)?:?(?<value>[^+;]*)")]
    private static partial Regex GpuBinding();

    [GeneratedRegex(@"^(?<hex>0[xX])?(?<digits>[0-9a-fA-F]+)(\*(?<times>[0-9]+))?$")]
    private static partial Regex ListEntry();
}
