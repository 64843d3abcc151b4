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
        var values = variables
            .Split(' ')
            .Select(pair => pair.Split('='))
            .ToDictionary(pair => $"SLURM_{pair[0]}", pair => pair[1]);
        Assert.Equal(new SlurmGrant(cores, (long?)megabytes << 20, hasGpus), SlurmGrant.Read(values.GetValueOrDefault));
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
        Assert.Equal(expected, ControlGroups.Memory(root.Folder));
    }
}
