using System.Globalization;
using System.Text.RegularExpressions;

namespace DeepTime.Silo.Devices;

/// <summary>
/// What Slurm has given this process, by its variables. Many sites do not enforce a grant, so a job sees the whole
/// node. Outside a job nothing is limited.
/// </summary>
/// <param name="HasGpus">Which GPUs they are, CUDA learns from CUDA_VISIBLE_DEVICES.</param>
internal sealed partial record SlurmGrant(int? Cores, long? Memory, bool HasGpus)
{
    private const long BytesPerMegabyte = 1 << 20;

    private static readonly string[] GpuVariables =
    [
        "CUDA_VISIBLE_DEVICES",
        "SLURM_GPUS_ON_NODE",
        "SLURM_JOB_GPUS",
        "SLURM_STEP_GPUS",
    ];

    public SlurmTask Task { get; init; } = SlurmTask.Alone;

    public static SlurmGrant Read(Func<string, string?> variable)
    {
        if (string.IsNullOrEmpty(variable("SLURM_JOB_ID")))
            return new(Cores: null, Memory: null, HasGpus: true);

        // Under srun, the tasks on a node share what the job has there.
        int tasks = TasksOnNode(variable("SLURM_STEP_TASKS_PER_NODE"), Number("SLURM_NODEID") ?? 0);
        int? cores = Number("SLURM_CPUS_PER_TASK") ?? AtLeastOne(Number("SLURM_CPUS_ON_NODE") / tasks);
        long? megabytes =
            Number("SLURM_MEM_PER_NODE") / tasks
            ?? (long?)Number("SLURM_MEM_PER_CPU") * cores
            ?? (long?)Number("SLURM_MEM_PER_GPU") * Number("SLURM_GPUS_ON_NODE") / tasks;
        bool hasGpus = GpuVariables.Any(name => !string.IsNullOrEmpty(variable(name)));

        // Of the variables that give a binding, only this one is set however the binding was asked for.
        string? binding = variable("SLURMD_TRES_BIND");
        int rank = (Number("SLURM_LOCALID") ?? 0) % tasks;
        return new(cores, megabytes * BytesPerMegabyte, hasGpus)
        {
            Task = new(tasks, rank, Number("SLURM_GPUS_ON_NODE"), binding),
        };

        // A memory of 0 means all of the node's.
        int? Number(string name) =>
            int.TryParse(variable(name), CultureInfo.InvariantCulture, out int value) && value > 0 ? value : null;
    }

    /// <summary>Without a figure from Slurm, the tasks on a node still share what it has for them.</summary>
    /// <param name="allowed">The machine's memory, or the limit of the job's cgroup.</param>
    public long MemoryWithin(long allowed) => Math.Min(allowed, Memory ?? allowed / Task.Tasks);

    private static int? AtLeastOne(int? count) => count < 1 ? 1 : count;

    /// <param name="counts">As in <c>2(x3),1</c>: two tasks on each of three nodes, and one on the fourth.</param>
    private static int TasksOnNode(string? counts, int node)
    {
        foreach (Match run in RunOfNodes().Matches(counts ?? ""))
        {
            node -= run.Groups["nodes"].Success ? Whole(run.Groups["nodes"]) : 1;
            if (node < 0)
                return Math.Max(1, Whole(run.Groups["tasks"]));
        }
        return 1;

        static int Whole(Group group) => int.Parse(group.Value, CultureInfo.InvariantCulture);
    }

    [GeneratedRegex(@"(?<tasks>[0-9]{1,9})(\(x(?<nodes>[0-9]{1,9})\))?")]
    private static partial Regex RunOfNodes();
}
