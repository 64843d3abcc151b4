using System.Text.Json;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Protocols;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Forecasting;

/// <summary>The part of an exported file that holds several models, each with its own settings and seeds.</summary>
internal static class CombinationFile
{
    private const string Key = "combined";

    public static void Write(TensorFile file, TrainedModels models)
    {
        var entries = models.Combined.Select(member => new Entry(
            member.Settings.ToText(),
            member.Settings.Kind.Revision,
            member.Files.Count
        ));
        file.Metadata[Key] = JsonSerializer.Serialize(entries, JsonFormat.Options);
        foreach (var (index, member) in models.Combined.Index())
        {
            foreach (var (seed, stored) in member.Files.Index())
            {
                if (stored is not null)
                    ModelFile.NestIn(file, Prefix(index, seed), stored, Backtests.TensorName, PanelTrial.Ahead);
            }
        }
    }

    /// <summary>Null if the file holds a single model on a shared clock.</summary>
    public static TrainedModels? Read(TensorFile file, ModelSet models)
    {
        if (!file.Metadata.ContainsKey(Key))
            return null;
        List<TrainedModels> combined = [];
        foreach (var (index, entry) in file.Json<Entry[]>(Key).Index())
        {
            var settings = models.ParseSettings(entry.Settings);
            CheckRevision(settings, $"{entry.Revision}");
            combined.Add(
                new(
                    settings,
                    Enumerable.Range(0, entry.Members).Select(seed => file.Nested(Prefix(index, seed))).ToArray()
                )
            );
        }
        return TrainedModels.Combine(combined);
    }

    /// <summary>Refuses a list of models that does not go with the file's own settings and members.</summary>
    public static void Check(TensorFile file, TrialSettings whole, int members)
    {
        if (!file.Metadata.ContainsKey(Key))
            return;
        var entries = file.Json<Entry[]>(Key);
        if (!entries.All(entry => entry is { Settings: not null, Members: > 0 }))
            throw file.DamagedMetadata(Key, "has a model without settings or members");
        if (entries.Sum(entry => (long)entry.Members) != members)
            throw file.DamagedMetadata(Key, $"must list {members:N0} members in all");
        var horizons = entries.Select(entry => ExportCheck.SettingsOf(file, Key, entry.Settings, whole.Models).Horizon);
        if (horizons.Any(horizon => horizon != whole.Horizon))
            throw file.DamagedMetadata(Key, $"has a model whose horizon is not {whole.Horizon}");
    }

    /// <summary>A rebuilt plug-in may open its exports, for as long as its author keeps the revision.</summary>
    public static void CheckRevision(TrialSettings settings, string revision)
    {
        if (revision != $"{settings.Kind.Revision}")
            throw new InputException(
                $"The file holds revision {revision} of the model {settings.Model}, "
                    + $"and revision {settings.Kind.Revision} is loaded."
            );
    }

    private static string Prefix(int member, int seed) => $"model{member}.member{seed}.";

    private sealed record Entry(string Settings, int Revision, int Members);
}
