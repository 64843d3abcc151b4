namespace DeepTime.Tests.Support;

/// <summary>A real Slurm of one node, on one host, with all its files in a folder of its own.</summary>
internal sealed class Slurm : IDisposable
{
    private readonly Scratch _folder = new();
    private readonly List<Child> _daemons = [];
    private readonly Host _host;

    private Slurm(Host host) => _host = host;

    public static async Task<Slurm> StartAsync(Host host)
    {
        foreach (string tool in new[] { "slurmctld", "slurmd", "sbatch", "munged" })
            Repo.NeedTool(tool);
        var slurm = new Slurm(host);
        string folder = slurm._folder.Folder;
        slurm._folder.Write("slurm.conf", Configuration(host, folder));

        // Slurm looks its own name up, and only this host sees the mount.
        string names = slurm._folder.Write("hosts", $"127.0.0.1 localhost\n{host.Address} {host.Name}\n");
        host.Run(
            $"mount --bind '{names}' /etc/hosts; cd '{folder}'; chmod 755 .; "
                + "mkdir state spool; mungekey -c -k munge.key"
        );

        slurm.StartDaemon(
            "munged",
            "--foreground",
            "--force",
            "--key-file=munge.key",
            $"--socket={folder}/munge.socket",
            "--pid-file=munge.pid",
            "--seed-file=munge.seed"
        );
        await Wait.UntilAsync(
            () => File.Exists($"{folder}/munge.socket"),
            () => $"munged:\n{slurm._daemons[0].Errors}"
        );
        slurm.StartDaemon("slurmctld", "-D");
        slurm.StartDaemon("slurmd", "-D");
        await Wait.UntilAsync(
            () => slurm.Run("sinfo --noheader --format=%T || true").Trim() == "idle",
            () => $"the node:\n{string.Concat(slurm._daemons.Select(daemon => daemon.Errors))}"
        );
        return slurm;
    }

    /// <summary>Runs a command line as a user of this Slurm, with the tests' silo on the PATH.</summary>
    public string Run(string line) =>
        _host.Run(
            $"cd '{_folder.Folder}'; export SLURM_CONF=$PWD/slurm.conf PATH='{Child.Programs}':$PATH; {line}"
        );

    /// <summary>Waits for a job to end, and gives all that it has printed.</summary>
    public async Task<string> OutputAsync(string job)
    {
        await Wait.UntilAsync(
            () => !Run("squeue --noheader --format=%i").Split().Contains(job),
            () => $"job {job} to end",
            180
        );
        return File.ReadAllText(_folder[$"slurm-{job}.out"]);
    }

    public void Dispose()
    {
        Run("scancel --me --full --signal=KILL || true");
        _daemons.ForEach(daemon => daemon.Dispose());
        _folder.Dispose();
    }

    private static string Configuration(Host host, string folder) =>
        $"""
            ClusterName=tests
            SlurmctldHost={host.Name}
            SlurmUser=root
            AuthInfo=socket={folder}/munge.socket
            StateSaveLocation={folder}/state
            SlurmdSpoolDir={folder}/spool
            SlurmctldPidFile={folder}/slurmctld.pid
            SlurmdPidFile={folder}/slurmd.pid
            ProctrackType=proctrack/linuxproc
            TaskPlugin=task/none
            MpiDefault=none
            MailProg=/bin/true
            SelectType=select/cons_tres
            SelectTypeParameters=CR_CPU_Memory
            SchedulerParameters=batch_sched_delay=0
            SlurmdParameters=config_overrides
            NodeName={host.Name} CPUs=8 RealMemory=16384
            PartitionName=all Nodes=ALL Default=YES State=UP

            """;

    private void StartDaemon(params string[] line)
    {
        string[] onHost = [.. _host.Enter(_folder.Folder), .. line];
        _daemons.Add(new("/", "env", onHost, ("SLURM_CONF", _folder["slurm.conf"])));
    }
}
