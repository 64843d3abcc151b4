using System.Text.RegularExpressions;
using DeepTime.Grains.Trials;

namespace DeepTime.Tests.Deployment;

/// <summary>The shipped batch scripts and units. These mostly wait for Slurm, so they run beside other tests.</summary>
public sealed class SlurmTests
{
    [Fact]
    public async Task A_sweep_ends_with_the_same_bits_through_a_cancelled_job_and_a_time_limit()
    {
        using var cluster = await HostedCluster.StartAsync(probeSeconds: "5");
        using var slurm = await Slurm.StartAsync(cluster.Network["node1"]);
        var expected = await Workspace.UndisturbedScoresAsync();
        var submit = cluster.Submit(Workspace.LongSweep);

        string cancelled = Batch("cancelled", "--checkpoint-seconds 0.2");
        await cluster.CheckpointedOnAsync("cancelled");
        slurm.Run($"scancel {cancelled}");
        string cancelledOutput = await slurm.OutputAsync(cancelled);
        Assert.Matches(@"(?s)with slots on cpu\. .*The silo has left the cluster", cancelledOutput);
        var (trial, interrupted) = Assert.Single(
            await Workspace.RecordsAsync(cluster.Store),
            pair => pair.Value.Attempts[^1].Ending == AttemptEnding.Stopped
        );

        // A sweep that never ends takes the next job's slot, until a shorter time limit has Slurm give its warning.
        const string Endless =
            "{ name: endless, grid: { dataset: generated_seasons, horizon: 24, epochs: 900000, patience: 900000, "
            + Workspace.Tiny
            + " } }";
        string endlessFile = cluster.Here.Folder.Write("endless.yaml", Endless);
        Assert.Equal(0, await cluster.Run("submit", endlessFile, "--detach", "--priority", "1").ExitAsync());
        string limited = Batch("limited", "--checkpoint-seconds 0.2");
        string endless = await Wait.ForAsync(
            async () => (await Workspace.RecordsAsync(cluster.Store)).FirstOrDefault(IsEndless).Key,
            id => id is not null
        );

        slurm.Run($"scontrol update job {limited} TimeLimit=2");
        Assert.DoesNotContain("DUE TO TIME LIMIT", await slurm.OutputAsync(limited));
        var stopped = await cluster.Store.ReadTrialAsync(endless);
        Assert.Equal(AttemptEnding.Stopped, stopped.Attempts[^1].Ending);
        Assert.NotEmpty(stopped.Checkpoints);
        Assert.Equal(0, await cluster.Run("cancel", "endless").ExitAsync());

        string last = Batch("last", "--idle-seconds 15");
        Assert.True(await submit.ExitAsync(600) == 0, submit.Errors);
        Assert.Equal(expected, cluster.Here.Scores());
        var attempts = (await cluster.Store.ReadTrialAsync(trial)).Attempts;
        Assert.Equal(interrupted.Progress?.Steps ?? 0, attempts[1].ResumedFromStep);
        Assert.Contains("There has been no work for 15 s", await slurm.OutputAsync(last));
        Assert.Contains("JobState=COMPLETED", slurm.Run($"scontrol show job {last}"));

        static bool IsEndless(KeyValuePair<string, TrialRecord> pair) =>
            pair.Value.Checkpoints.Count > 0 && pair.Value.Settings.Contains("epochs=900000");

        string Batch(string name, string options)
        {
            string script = Repo.File("slurm/cpu.sbatch");
            string arguments = $"'{cluster.InvitationPath}' --silo-name {name} {options}";
            return slurm.Run($"sbatch --parsable --cpus-per-task=1 '{script}' {arguments}").Trim();
        }
    }

    [Theory]
    [InlineData("cpu", "cpu")]
    [InlineData("gpu", "cuda")]
    public void A_batch_script_hands_its_arguments_to_the_silo_unchanged(string script, string device)
    {
        using var folder = new Scratch();
        string silo = folder.Write("my silo", "#!/bin/sh\nprintf '%s|' \"$DEEPTIME_IDLE_SECONDS\" \"$@\"");
        Child.Output(folder.Folder, Repo.NeedTool("chmod"), "+x", silo);

        string line = Child.Output(
            folder.Folder,
            "env",
            $"SILO={silo}",
            "bash",
            Repo.File($"slurm/{script}.sbatch"),
            "my cluster.json",
            "--slots",
            "1"
        );

        Assert.Equal($"600|--join|my cluster.json|--device|{device}|--slots|1|\n", line);
    }

    [Theory]
    [InlineData("silo")]
    [InlineData("front-end")]
    public async Task Systemd_accepts_a_unit_and_its_program_accepts_its_options(string name)
    {
        using var folder = new Scratch();
        string text = File.ReadAllText(Repo.File($"slurm/deeptime-{name}.service"));
        string unit = folder.Write("unit.service", text.Replace("/opt/deeptime/", AppContext.BaseDirectory));

        using var verify = new Child(folder.Folder, Repo.NeedTool("systemd-analyze"), ["verify", unit]);

        Assert.Equal(0, await verify.ExitAsync());
        Assert.DoesNotContain("unit.service", verify.Errors);

        var start = Regex.Match(text, @"ExecStart=/opt/deeptime/(\w+)(.*)");
        var program =
            start.Groups[1].Value == "silo"
                ? DeepTime.Silo.SiloCommand.Create()
                : DeepTime.Coordinator.Program.Create();
        Assert.Empty(program.Parse(start.Groups[2].Value).Errors);
    }
}
