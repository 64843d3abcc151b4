using DeepTime.Sweeps.Tracking;

namespace DeepTime.Tests.Repository;

/// <summary>A user's way with the sample: from the packed library to a cluster of real processes.</summary>
public sealed class OwnModelTests(Azurite azurite) : IClassFixture<Azurite>
{
    [Fact]
    public async Task The_sample_builds_against_the_packed_library_and_only_silos_that_have_it_get_its_trials()
    {
        using var outside = new Scratch();
        string plugin = Build(outside);
        string sweep = File.ReadAllText(outside["OwnModel/sweep.yaml"]);
        using var embedded = new Workspace();
        using (var run = embedded.Start(["submit", outside["OwnModel/sweep.yaml"], "--out", "out", "--plugin", plugin]))
            Assert.True(await run.ExitAsync() == 0, run.Errors);

        using var cluster = await AzureCluster.CreateAsync(azurite);
        await cluster.StartFrontEndAsync("--plugin", plugin);
        string plain = await cluster.AddSiloAsync();
        var submit = cluster.Submit(sweep, "--plugin", plugin);
        await cluster.UntilAsync(
            "own_model",
            status => status[TrialState.Succeeded] == 4 && status.Running.Count == 0
        );
        var status = cluster.Run("status");
        await status.SaysAsync($"The silo {plain} does not have the model patch_mixer");
        await status.SaysAsync("4 trials. No silo has their model");

        // The first silo that has it dies in mid-training, and the next goes on from its checkpoint.
        string first = await cluster.AddSiloAsync("--plugin", plugin, "--checkpoint-seconds", "0");
        await Workspace.CheckpointedAsync(cluster.Store);
        cluster.Signal(first, "KILL");
        await cluster.AddSiloAsync("--plugin", plugin);

        Assert.True(await submit.ExitAsync(600) == 0, submit.Errors);
        Assert.Equal(embedded.Scores(), cluster.Here.Scores());
        var records = await Workspace.RecordsAsync(cluster.Store);
        var own = records.Values.Where(record => record.Settings.Contains("patch_mixer"));
        Assert.DoesNotContain(own.SelectMany(record => record.Attempts), attempt => attempt.Silo == plain);
    }

    /// <summary>Returns the plug-in's path.</summary>
    private static string Build(Scratch outside)
    {
        // NuGet keeps a package by its version, so this one has a version that no other build has had.
        string version = $"999.0.0-test{DateTime.UtcNow.Ticks}";
        string[] packing = ["-o", outside["packages"], $"-p:Version={version}", .. Sources.QuickBuild];
        Sources.CopyTo(outside["source"]);
        foreach (string project in new[] { "src/Data", "src/Engine" })
            Child.Output(outside["source"], "dotnet", ["pack", project, .. packing]);

        Directory.Move(outside["source/samples/OwnModel"], outside["OwnModel"]);
        try
        {
            string source = $"-p:RestoreAdditionalProjectSources={outside["packages"]}";
            string[] building = ["build", "-c", "Release", "-o", "plugin", source, "--disable-build-servers"];
            Child.Output(outside["OwnModel"], "dotnet", building);
            string assets = File.ReadAllText(outside["OwnModel/obj/project.assets.json"]);
            Assert.Contains($"DeepTime.Engine/{version}", assets);
            return outside["OwnModel/plugin/OwnModel.dll"];
        }
        finally
        {
            NuGetCache.Remove(["DeepTime.Data", "DeepTime.Engine"], version);
        }
    }
}
