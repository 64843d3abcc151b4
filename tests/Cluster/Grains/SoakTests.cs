using DeepTime.Grains.Trials;
using DeepTime.Silo.Health;

namespace DeepTime.Tests.Grains;

/// <summary>
/// Seeded random faults, one after another. SOAK_FAULTS and SOAK_SEED make it a long run; by default it is a short one.
/// </summary>
[Collection(Alone.Name)]
public sealed class SoakTests(Azurite azurite)
{
    private static readonly int Faults = int.Parse(Environment.GetEnvironmentVariable("SOAK_FAULTS") ?? "3", null);
    private static readonly int Seed = int.Parse(Environment.GetEnvironmentVariable("SOAK_SEED") ?? "1", null);

    private enum Fault
    {
        KillSilo,
        KillCoordinator,
        Terminate,
        Hang,
        KillFrontEnd,
        StoreAway,
        DamageCheckpoints,
        KillEverything,
        CutOneRoute,
        SilenceOneRoute,
        SlowOneRoute,
        BreakGpu,
    }

    [Fact]
    public async Task Random_faults_change_no_bit_on_azure()
    {
        using var cluster = await AzureCluster.CreateAsync(azurite, probeSeconds: "1");
        await SoakAsync(cluster);
    }

    [Fact]
    public async Task Random_faults_change_no_bit_on_s3()
    {
        using var server = new SeaweedFs();
        using var cluster = await S3Cluster.CreateAsync(server, probeSeconds: "1");
        await SoakAsync(cluster);
    }

    [Fact]
    public async Task Random_faults_change_no_bit_with_an_invitation()
    {
        using var cluster = new InvitedCluster();
        await SoakAsync(cluster);
    }

    private static async Task SoakAsync(ProcessCluster cluster)
    {
        var supervisor = await Supervisor.StartAsync(cluster);

        // Each kind comes once before any comes again.
        var random = new Random(Seed);
        List<Fault> faults = [];
        while (faults.Count < Faults)
        {
            var shuffled = Enum.GetValues<Fault>().OrderBy(_ => random.Next());
            faults.AddRange(shuffled.Take(Faults - faults.Count));
        }

        foreach (var fault in faults)
        {
            await supervisor.UntilAsync($"training, before {fault}", () => supervisor.IsTraining);
            string silo = cluster.Silos.Keys.Order().ElementAt(random.Next(cluster.Silos.Count));
            await StrikeAsync(fault, cluster, supervisor, silo);
        }

        await supervisor.FinishAsync();
        var records = await cluster.AssertSoundAsync();
        var attempts = records.Values.SelectMany(record => record.Attempts).ToList();
        Assert.DoesNotContain(attempts, attempt => attempt.Ending is AttemptEnding.Error or AttemptEnding.OutOfMemory);
        TestContext.Current.SendDiagnosticMessage(
            $"Faults: {string.Join(", ", faults.CountBy(fault => fault))}. Trials: {records.Count}. "
                + $"Attempts: {string.Join(", ", attempts.CountBy(attempt => attempt.Ending.Value))}."
        );
    }

    private static async Task StrikeAsync(Fault fault, ProcessCluster cluster, Supervisor supervisor, string silo)
    {
        switch (fault)
        {
            case Fault.KillSilo:
                cluster.Signal(silo, "KILL");
                break;
            case Fault.KillCoordinator:
                string target = cluster.Silos.Keys
                    .FirstOrDefault(name => name == supervisor.Status.CoordinatorSilo, silo);
                cluster.Signal(target, "KILL");
                break;
            case Fault.Terminate:
                await cluster.Signal(silo, "TERM").ExitAsync();
                break;
            case Fault.Hang:
                await HangAsync(cluster, supervisor, silo);
                break;
            case Fault.KillFrontEnd:
                cluster.FrontEnd.Kill();
                break;
            case Fault.StoreAway:
                cluster.ShutStore();
                await Wait.ForAsync(
                    async () =>
                        cluster.Silos[silo].HasExited
                        || await cluster.ComplaintAsync(silo, HealthRoutes.ReadyPath) is not null,
                    hasNoticed => hasNoticed
                );
                cluster.OpenStore();
                break;
            case Fault.DamageCheckpoints:
                await cluster.Signal(silo, "KILL").ExitAsync();
                var records = await Workspace.RecordsAsync(cluster.Store);
                foreach (var record in records.Values.Where(record => record.Checkpoints.Count > 0))
                    await cluster.Store.PutAsync(record.Checkpoints[0], "damaged"u8.ToArray());
                break;
            case Fault.KillEverything:
                foreach (string name in cluster.Silos.Keys.ToList())
                    cluster.Signal(name, "KILL");
                cluster.FrontEnd.Kill();
                break;
            case Fault.CutOneRoute:
                cluster.RouteOf(silo).Shut();
                await OutlastAsync(cluster, supervisor, silo);
                break;
            case Fault.SilenceOneRoute:
                cluster.RouteOf(silo).Silence();
                await OutlastAsync(cluster, supervisor, silo);
                break;
            case Fault.SlowOneRoute:
                await SlowDownAsync(cluster, supervisor, silo);
                break;
            case Fault.BreakGpu:
                cluster.BreakGpu(silo);
                await supervisor.UntilAsync("the liveness probe to fail", () => !cluster.Silos.ContainsKey(silo));
                break;
        }
    }

    private static async Task HangAsync(ProcessCluster cluster, Supervisor supervisor, string silo)
    {
        var hung = cluster.Signal(silo, "STOP");
        await supervisor.UntilAsync(
            "an eviction",
            () => supervisor.View.Silos is [_, ..] all && all.All(one => one.Name != silo)
        );
        hung.Signal("CONT");
        if (cluster is InvitedCluster)
        {
            // It joins again by itself, but the supervisor has replaced it.
            await hung.SaysAsync("(?s)have evicted it.*has joined");
            hung.Signal("TERM");
        }
    }

    /// <summary>For the rest of the silo's life, and at least until it has finished a trial that way.</summary>
    private static async Task SlowDownAsync(ProcessCluster cluster, Supervisor supervisor, string silo)
    {
        cluster.RouteOf(silo).Slow(bitsPerSecond: 4e6);
        var slowed = DateTimeOffset.UtcNow;
        bool hasFinished = false;
        while (!hasFinished && cluster.Silos.ContainsKey(silo))
        {
            int round = supervisor.Round;
            await supervisor.UntilAsync("a sweep over a slow link", () => supervisor.Round > round);

            var records = await Workspace.RecordsAsync(cluster.Store);
            hasFinished = records.Values.Any(record =>
                record is { Result: not null, Attempts: [.., var last] } && last.Silo == silo && last.Started > slowed
            );
            bool hasTimeLeft = DateTimeOffset.UtcNow - slowed < TimeSpan.FromMinutes(10);
            Assert.True(hasFinished || hasTimeLeft, "The slow silo finishes nothing.");
        }
    }

    /// <summary>The route stays cut until the other silo has finished the sweep.</summary>
    private static async Task OutlastAsync(ProcessCluster cluster, Supervisor supervisor, string silo)
    {
        int round = supervisor.Round;
        await supervisor.UntilAsync(
            "a sweep without one silo",
            () =>
                supervisor.Round > round
                && supervisor.View.Silos.All(member => member.Name != silo || member.Draining)
        );
        cluster.RouteOf(silo).Open();
    }
}
