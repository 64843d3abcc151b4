using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Forecasting;
using DeepTime.Grains.Store;

namespace DeepTime.Tests.Coordinator;

/// <summary>What becomes of that which <c>gc</c> has freed.</summary>
public sealed class CollectionTests : IDisposable
{
    private const string Grid = $$"""
        settings: { dataset: generated_seasons, horizon: 12, epochs: 6, batch_size: 64, {{Workspace.Tiny}} }
        grid: { mu: [1, 4] }
        select: mu

        """;

    private readonly Workspace _here = new();

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task A_pruned_trial_loses_its_checkpoint_but_not_its_place_and_later_starts_again_to_the_same_bits()
    {
        const string Halving = Grid + "search: { rungs: [2] }";
        (await _here.SubmitAsync(Halving)).Expect(0);
        string trials = _here.Result("trials.csv");

        var collection = await _here.RunAsync("gc");

        Assert.Contains("1 stale checkpoint.", collection.Expect(0).Out);
        Assert.Empty(await _here.Store.Blobs.ListAsync(StoreLayout.Checkpoints));

        // The same sweep leaves the trial as it was.
        (await _here.SubmitAsync(Halving)).Expect(0);

        Assert.Equal(trials, _here.Result("trials.csv"));

        // A sweep without rungs trains it from the start.
        using var fresh = new Workspace();
        (await fresh.SubmitAsync(Grid)).Expect(0);
        (await _here.SubmitAsync(Grid)).Expect(0);

        Assert.Equal(fresh.Scores(), _here.Scores());
    }

    [Fact]
    public async Task A_quick_model_that_a_power_cut_has_cut_short_is_exported_as_it_was()
    {
        string before = _here.Folder["before.safetensors"];
        string after = _here.Folder["after.safetensors"];
        (await _here.SubmitAsync("grid: { dataset: generated_seasons, horizon: 12, model: linear }")).Expect(0);
        (await _here.RunAsync("export", "sweep", "--out", before)).Expect(0);
        var stored = Assert.Single(await _here.Store.Blobs.ListAsync("models/"));
        await _here.Store.PutAsync(stored.Name, Array.Empty<byte>());

        (await _here.RunAsync("export", "sweep", "--out", after)).Expect(0);

        Assert.Equal(File.ReadAllBytes(before), File.ReadAllBytes(after));
    }

    [Fact]
    public async Task A_freed_model_that_is_trained_again_on_another_device_is_exported_with_its_own_scores()
    {
        // So high a rate makes the rounding of two devices grow far apart.
        string sweep = _here.Folder.Write("sweep.yaml", Grid.Replace("epochs: 6", "epochs: 20, learning_rate: 0.1"));
        string gpuCoordinator = Path.Combine(SimulatedGpu.Programs, "coordinator");
        Child.Output(_here.Folder.Folder, gpuCoordinator, "submit", sweep, "--out", "out");
        (await _here.RunAsync("gc")).Expect(0);
        var freed = _here.Trials().MaxBy(trial => double.Parse(trial["val_mse"], null));
        Assert.StartsWith("cuda", freed["device"]);

        // The second export finds the model that the first trained.
        foreach (string name in new[] { "first.safetensors", "second.safetensors" })
        {
            string path = _here.Folder[name];

            var export = await _here.RunAsync("export", "sweep", "--only", $"mu={freed["mu"]}", "--out", path);

            export.Expect(0);
            var model = Forecaster.Load(path);
            var series = GeneratedData.Named("generated_seasons").Generate().Series;
            Assert.Contains("came out differently", export.Errors);
            Assert.NotEqual(double.Parse(freed["test_mse"], null), model.Scores.TestMse, 1e-5);
            Assert.Equal(model.Evaluate(series).TestMse, model.Scores.TestMse, 1e-6);
        }
    }
}
