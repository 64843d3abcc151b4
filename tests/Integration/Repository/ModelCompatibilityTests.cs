using System.IO.Compression;
using System.Text.Json;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Repository;

/// <summary>
/// Each built-in model's trial id, checkpoint and export, as it first stored them. <c>ADD_FIXTURES=1</c> writes those
/// of a new model, and never replaces any.
/// </summary>
public class ModelCompatibilityTests
{
    private static readonly Series Series = GeneratedData.Seasons(130, 2);

    public static TheoryData<string> Models => [.. ModelCatalog.BuiltIn.Select(kind => kind.Name)];

    [Theory]
    [MemberData(nameof(Models))]
    public void A_stored_checkpoint_resumes_and_a_stored_export_forecasts_as_it_did(string model)
    {
        string path = Repo.File($"tests/Fixtures/format1-models/{model}.zip");
        if (!File.Exists(path) && Environment.GetEnvironmentVariable("ADD_FIXTURES") == "1")
            Write(path, Forms.Settings($"model={model}"));
        using var stored = ZipFile.OpenRead(path);
        var expected = JsonSerializer.Deserialize<Expected>(Read("expected.json"));
        var settings = CanonicalSettings.Parse(expected.Settings);
        var data = new PreparedData(Series.ToDataset());

        Assert.Equal(expected.Id, settings.Resolve(data.Shape).TrialId(data.Source.Id));

        var export = Forecaster.FromBytes(Read("export.safetensors"), path);
        Cases.Close(expected.Forecast, Forecast(export), 1e-3);

        TrialProgress first = null;
        var options = new TrialOptions
        {
            Checkpoints = [Read("checkpoint.safetensors")],
            Report = now => first ??= now,
        };
        var resumed = Trainer.Run(data, settings, options);
        Assert.Equal(expected.Steps, first.ResumedFromStep);
        Cases.Close([expected.TestMse], [resumed.Result.Scores.TestMse], 1e-2);

        byte[] Read(string name)
        {
            using var entry = stored.GetEntry(name).Open();
            using var bytes = new MemoryStream();
            entry.CopyTo(bytes);
            return bytes.ToArray();
        }
    }

    private static double[] Forecast(Forecaster model) =>
        [.. model.Predict(Series).Values.Channels.SelectMany(steps => steps)];

    /// <summary>The checkpoint is the last before the trial's last step, or its first if it takes no steps.</summary>
    private static void Write(string path, TrialSettings settings)
    {
        var data = new PreparedData(Series.ToDataset());
        List<Checkpoint> saved = [];
        var options = new TrialOptions { CheckpointInterval = TimeSpan.Zero, SaveCheckpoint = saved.Add };
        var result = Trainer.Run(data, settings, options).Result;
        var checkpoint = saved.LastOrDefault(each => each.Progress.Steps < result.Steps) ?? saved[0];
        var export = Forecaster.Train(Series, settings);
        var resolved = settings.Resolve(data.Shape);
        var expected = new Expected(
            resolved.ToText(),
            resolved.TrialId(data.Source.Id),
            checkpoint.Progress.Steps,
            result.Scores.TestMse,
            Forecast(export)
        );

        Directory.CreateDirectory(Path.GetDirectoryName(path));
        using var archive = ZipFile.Open(path, ZipArchiveMode.Create);
        Add("expected.json", JsonSerializer.SerializeToUtf8Bytes(expected));
        Add("checkpoint.safetensors", checkpoint.Bytes);
        Add("export.safetensors", export.ToBytes());

        void Add(string name, byte[] bytes)
        {
            using var entry = archive.CreateEntry(name).Open();
            entry.Write(bytes);
        }
    }

    private sealed record Expected(string Settings, string Id, long Steps, double TestMse, double[] Forecast);
}
