using DeepTime.Silo.Devices;

namespace DeepTime.Tests.Silo;

/// <summary>The share of a machine that Slurm or a cgroup gives a silo.</summary>
public class GrantTests
{
    [Theory]
    [InlineData("CPUS_ON_NODE=4 MEM_PER_NODE=100", null, null, true)]
    [InlineData("JOB_ID=1 CPUS_ON_NODE=6 CPUS_PER_TASK=4 MEM_PER_CPU=100", 4, 400, false)]
    [InlineData("JOB_ID=1 CPUS_ON_NODE=6 MEM_PER_NODE=0", 6, null, false)]
    [InlineData("JOB_ID=1 CPUS_ON_NODE=8 MEM_PER_NODE=900 STEP_TASKS_PER_NODE=2(x3),3 NODEID=2", 4, 450, false)]
    [InlineData("JOB_ID=1 CPUS_ON_NODE=2 MEM_PER_NODE=900 STEP_TASKS_PER_NODE=2(x3),3 NODEID=3", 1, 300, false)]
    [InlineData("JOB_ID=1 CPUS_ON_NODE=2 GPUS_ON_NODE=2 MEM_PER_GPU=500", 2, 1000, true)]
    public void Slurms_variables_give_the_cores_the_memory_and_whether_there_are_gpus(
        string variables,
        int? cores,
        int? megabytes,
        bool hasGpus
    )
    {
        var grant = GrantOf(variables);

        Assert.Equal((cores, (long?)megabytes << 20, hasGpus), (grant.Cores, grant.Memory, grant.HasGpus));
    }

    /// <summary>The shares are in the tasks' order: each one's GPUs, and after a slash the silos on each.</summary>
    [Theory]
    [InlineData(4, "", 4, "0,1,2,3/1")]
    [InlineData(4, "", 4, "0,2/1 1,3/1")]
    [InlineData(3, "", 3, "0,2/1 1/1")]
    [InlineData(2, "", 2, "0/2 1/1 0/2")]
    [InlineData(1, "", 1, "0/3 0/3 0/3")]
    [InlineData(null, "", 2, "0/1 1/1")]
    [InlineData(2, "", 0, "/1 /1")]
    [InlineData(4, "gpu:none", 4, "0,2/1 1,3/1")]
    [InlineData(4, "gpu:per_task:2", 2, "0,1/1 0,1/1")]
    [InlineData(null, "gpu:per_task:2", 2, "0,1/1 0,1/1")]
    [InlineData(2, "gres/gpu:per_task:1+gres/nic:closest", 1, "0/1 0/1")]
    [InlineData(2, "gpu:per_task:1", 1, "0/3 0/3 0/3 0/3")]
    [InlineData(2, "gpu:single:2", 1, "0/2 0/2")]
    [InlineData(2, "gpu:single:1", 1, "0/2 0/2 0/2")]
    [InlineData(2, "gpu:map_gpu:0,1", 1, "0/2 0/1 0/2")]
    [InlineData(2, "gpu:verbose,map_gpu:0*2,1", 1, "0/2 0/2 0/1")]
    [InlineData(4, "gpu:mask_gpu:0x3,0xC", 2, "0/1 0/1 1/1 1/1")]
    [InlineData(3, "gres/gpu:mask:3,6", 2, "0,1/2 0,1/2")]
    [InlineData(2, "gpu:map_gpu:first", 1, "0/1 0/1")]
    [InlineData(2, "gpu:closest", 2, "0/1 1/1")]
    [InlineData(4, "gpu:closest", 2, "0,1/2 0,1/2")]
    [InlineData(2, "", 1, "0/1 0/1")]
    [InlineData(2, "", 1, "0/2 0/2 0/2 0/2")]
    public void The_tasks_on_a_node_share_the_gpus_that_they_see(int? onNode, string binding, int seen, string shares)
    {
        int tasks = shares.Split(' ').Length;
        string step = $"JOB_ID=1 STEP_TASKS_PER_NODE=9,{tasks} NODEID=1 GPUS_ON_NODE={onNode}";

        var grants = Enumerable.Range(0, tasks).Select(task => GrantOf($"{step} LOCALID={task}", binding));
        var found = grants.Select(grant => grant.Task.ShareOf(seen));

        var written = found.Select(share => $"{string.Join(',', share.Indices)}/{share.Silos}");
        Assert.Equal(shares, string.Join(' ', written));
    }

    [Theory]
    [InlineData("STEP_TASKS_PER_NODE=4", 8000)]
    [InlineData("JOB_ID=1", 8000)]
    [InlineData("JOB_ID=1 STEP_TASKS_PER_NODE=4", 2000)]
    [InlineData("JOB_ID=1 STEP_TASKS_PER_NODE=4 MEM_PER_NODE=0", 2000)]
    [InlineData("JOB_ID=1 STEP_TASKS_PER_NODE=4 MEM_PER_NODE=4000", 1000)]
    public void The_tasks_on_a_node_share_its_memory_also_if_slurm_gives_no_figure(string variables, long megabytes)
    {
        var grant = GrantOf(variables);

        long memory = grant.MemoryWithin(8000L << 20);

        Assert.Equal(megabytes << 20, memory);
    }

    [Theory]
    [InlineData("0::/job/step", "job/step/memory.max=max job/memory.max=3000 memory.max=5000", 3000)]
    [InlineData("0::/name/outside", "memory.max=5000", 5000)]
    [InlineData(
        "5:cpu:/other\n4:memory:/job",
        "memory/job/memory.limit_in_bytes=7000 memory/other/memory.limit_in_bytes=1",
        7000
    )]
    [InlineData("4:memory:/", "memory/memory.limit_in_bytes=9223372036854771712", 10_240)]
    public void The_memory_is_the_least_limit_on_the_way_up(string groups, string files, long expected)
    {
        using var root = new Scratch();
        root.Write("proc/self/cgroup", groups);
        root.Write("proc/meminfo", "MemTotal:       10 kB\nMemFree: 1 kB\n");
        foreach (string[] file in files.Split(' ').Select(pair => pair.Split('=')))
            root.Write($"sys/fs/cgroup/{file[0]}", $"{file[1]}\n");

        var memory = ControlGroups.Memory(root.Folder);

        Assert.Equal(expected, memory);
    }

    /// <param name="variables">Without the SLURM_ that each name begins with.</param>
    private static SlurmGrant GrantOf(string variables, string binding = null)
    {
        var values = variables
            .Split(' ')
            .Select(pair => pair.Split('='))
            .ToDictionary(pair => $"SLURM_{pair[0]}", pair => pair[1]);
        values["SLURMD_TRES_BIND"] = binding;
        return SlurmGrant.Read(values.GetValueOrDefault);
    }
}
