using DeepTime.Grains.Coordination;

namespace DeepTime.Tests.Cluster;

/// <summary>Seeded random faults, one after another. SOAK_FAULTS and SOAK_SEED make it a long run; by default it is a short one.</summary>
[Collection(Alone.Name)]
public sealed class SoakTests(Azurite azurite)
{
    private static readonly int Faults = int.Parse(Environment.GetEnvironmentVariable("SOAK_FAULTS") ?? "2", null);
    private static readonly int Seed = int.Parse(Environment.GetEnvironmentVariable("SOAK_SEED") ?? "1", null);

    [Fact]
    public async Task Random_faults_change_no_bit()
    {
        // Enough trials to outlast the faults. A fault that finds the sweep finished fails the test.
        string yaml = Workspace.LongSweep.Replace("[0, 1, 2]", $"[{string.Join(", ", Enumerable.Range(0, 3 + 3 * Faults))}]");
        using var embedded = new Workspace();
        (await embedded.SubmitAsync(yaml)).Expect(0);

        using var cluster = await ProcessCluster.CreateAsync(azurite);
        await Task.WhenAll(cluster.AddSiloAsync(), cluster.StartFrontEndAsync());
        await cluster.AddSiloAsync();
        var submit = cluster.Submit(yaml);
        await submit.SaysAsync("Dashboard:");

        var random = new Random(Seed);
        List<string> struck = [];
        while (struck.Count < Faults)
        {
            var status = await cluster.UntilAsync("long", now =>
                now.Phase == SweepPhase.Finished || now.Running.Any(trial => trial.Epoch > 0 && cluster.Silos.ContainsKey(trial.Silo))
            );
            Assert.Equal(SweepPhase.Running, status.Phase);
            await Task.Delay(random.Next(500));
            struck.Add(await StrikeAsync(cluster, random, status));

            // As a supervisor would: replace what has died, also a silo that the others evicted.
            foreach (string name in cluster.Silos.Where(silo => silo.Value.HasExited).Select(silo => silo.Key).ToList())
                cluster.Silos.Remove(name);
            if (cluster.FrontEnd.HasExited)
                await cluster.StartFrontEndAsync();
            while (cluster.Silos.Count < 2)
                await cluster.AddSiloAsync();
        }

        var attempts = (await cluster.AssertEndsAsync(submit, embedded.Scores())).Values.SelectMany(record => record.Attempts).ToList();
        TestContext.Current.SendDiagnosticMessage(
            $"Faults: {string.Join(", ", struck.CountBy(fault => fault))}. Attempts: {string.Join(", ", attempts.CountBy(attempt => attempt.Ending.Value))}."
        );
    }

    private static async Task<string> StrikeAsync(ProcessCluster cluster, Random random, SweepStatus status)
    {
        string silo = cluster.Silos.Keys.Order().ElementAt(random.Next(cluster.Silos.Count));
        switch (random.Next(8))
        {
            case 0:
                cluster.Signal(silo, "KILL");
                return "kill a silo";
            case 1:
                cluster.Signal(cluster.Silos.ContainsKey(status.CoordinatorSilo) ? status.CoordinatorSilo : silo, "KILL");
                return "kill the coordinator's silo";
            case 2:
                await cluster.Signal(silo, "TERM").ExitAsync();
                return "SIGTERM";
            case 3:
                var hung = cluster.Signal(silo, "STOP");
                await Wait.ForAsync(
                    () => cluster.Client.ClusterAsync(default),
                    view => view.Silos.Count > 0 && view.Silos.All(member => member.Name != silo)
                );
                hung.Signal("CONT");
                return "hang until evicted";
            case 4:
                cluster.FrontEnd.Kill();
                return "kill the front end";
            case 5:
                cluster.ShutStore();
                await Task.Delay(random.Next(1000, 6000));
                cluster.OpenStore();
                return "store away";
            case 6:
                await cluster.Signal(silo, "KILL").ExitAsync();
                foreach (var record in (await Workspace.RecordsAsync(cluster.Store)).Values.Where(record => record.Checkpoints.Count > 0))
                    await cluster.Store.PutAsync(record.Checkpoints[0], "damaged"u8.ToArray());
                return "kill a silo and damage the checkpoints";
            default:
                foreach (string name in cluster.Silos.Keys.ToList())
                    cluster.Signal(name, "KILL");
                cluster.FrontEnd.Kill();
                return "kill everything";
        }
    }
}
