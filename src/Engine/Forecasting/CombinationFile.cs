using System.Text.Json;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Files;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Forecasting;

/// <summary>The part of an exported file that holds several models, each with its own settings and seeds.</summary>
internal static class CombinationFile
{
    private const string Key = "combined";

    public static void Write(TensorFile file, TrainedModels models)
    {
        var entries = models.Columns.Select(column => new Entry(
            column.Settings.ToText(),
            column.Settings.Kind.Revision,
            column.Files.Count
        ));
        file.Metadata[Key] = JsonSerializer.Serialize(entries, JsonFormat.Options);
        foreach (var (index, column) in models.Columns.Index())
        {
            foreach (var (seed, stored) in column.Files.Index())
            {
                if (stored is not null)
                    file.Nest(Prefix(index, seed), stored, except: [Backtests.TensorName, PanelRun.Ahead]);
            }
        }
    }

    /// <summary>Null if the file holds a single model of a table.</summary>
    public static TrainedModels? Read(TensorFile file)
    {
        if (!file.Metadata.ContainsKey(Key))
            return null;
        List<TrainedModels> columns = [];
        foreach (var (index, entry) in file.Json<Entry[]>(Key).Index())
        {
            var settings = CanonicalSettings.Parse(entry.Settings);
            ForecasterFile.CheckRevision(settings, $"{entry.Revision}");
            columns.Add(
                new(
                    settings,
                    Enumerable.Range(0, entry.Members).Select(seed => file.Nested(Prefix(index, seed))).ToArray()
                )
            );
        }
        return TrainedModels.Combine(columns);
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
        if (entries.Any(entry => ForecasterCheck.SettingsOf(file, Key, entry.Settings).Horizon != whole.Horizon))
            throw file.DamagedMetadata(Key, $"has a model whose horizon is not {whole.Horizon}");
    }

    private static string Prefix(int column, int seed) => $"model{column}.member{seed}.";

    private sealed record Entry(string Settings, int Revision, int Members);
}
