using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Search;

namespace DeepTime.Sweeps.Planning;

/// <summary>A trial of the store that has a result.</summary>
/// <param name="Settings">Resolved, in canonical text.</param>
public sealed record StoredTrial(string Id, string Settings, string DataId);

/// <summary>Finds the samples of a cell's search whose trials the store already has.</summary>
internal sealed class StoredSamples(IReadOnlyList<StoredTrial> finished, ModelSet models)
{
    private readonly HashSet<string> _ids = [.. finished.Select(trial => trial.Id)];

    /// <summary>In the order of their ids, so that the order in which they were stored does not count.</summary>
    private readonly ILookup<(string Data, string Model), TrialSettings> _settings = finished
        .OrderBy(trial => trial.Id, StringComparer.Ordinal)
        .Select(trial => (trial.DataId, Settings: models.ParseSettings(trial.Settings)))
        .ToLookup(trial => (trial.DataId, trial.Settings.Model), trial => trial.Settings);

    /// <summary>
    /// All that are whole. One that lacks some of its trials, such as a seed, costs training, and is taken only while
    /// there are fewer than <paramref name="budget"/>.
    /// </summary>
    /// <param name="dataIds">Those of the cell's data.</param>
    public List<string[]> Of(SearchedCell cell, IEnumerable<string> dataIds, int budget)
    {
        var horizons = cell.StandIns.Select(given => given.Settings.Horizon).ToHashSet();
        var guesses =
            from data in dataIds
            from model in cell.Models.Order(StringComparer.Ordinal)
            from settings in _settings[(data, model)]
            where horizons.Contains(settings.Horizon)
            select cell.Space.Ranges.Select(range => ValueIn(range, settings)).ToArray();

        // A guess may differ from its trial in a setting that is not searched, so only the ids can tell.
        var found = guesses
            .DistinctBy(RandomSampler.KeyOf)
            .Select(values => (Values: values, Trials: TrialsOf(cell, values)))
            .Where(sample => sample.Trials.Any(_ids.Contains))
            .DistinctBy(sample => RandomSampler.KeyOf(sample.Trials))
            .ToLookup(sample => sample.Trials.All(_ids.Contains), sample => sample.Values);
        return [.. found[true], .. found[false].Take(budget - found[true].Count())];
    }

    private static string[] TrialsOf(SearchedCell cell, string[] values) =>
        [.. cell.Plan(values).Select(planned => planned.Point.Trial).OfType<string>().Distinct()];

    /// <summary>The trial's value if the range has it, and otherwise the nearest that it has.</summary>
    private static string ValueIn(SearchRange range, TrialSettings settings)
    {
        string value = range.Name switch
        {
            "mu" => ValueRule.Format((double)settings.Lookback / settings.Horizon),
            "model" => settings.Model,
            _ => settings.TextOf(range.Name) ?? "",
        };
        bool isOwn = range.Name != "mu" && range.PositionOf(value) is not null;
        return isOwn ? value : range.ValueAt(range.NearestPosition(value) ?? 0.5);
    }
}
