using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Grains.Scheduling;
using DeepTime.Sweeps.Formatting;

namespace DeepTime.Grains.Trials;

/// <summary>Describes a trial for the dashboard, from its record and from what the scheduler knows.</summary>
internal static class TrialReading
{
    private const string NotAskedFor =
        "No sweep is asking for it. It waits for the rest of its cell, was pruned or has failed, or its sweep stopped.";

    public static Dictionary<string, string> SettingsOf(string text)
    {
        Dictionary<string, string> settings = new() { ["model"] = ModelSet.BuiltIn.ParseSettings(text).Model };
        foreach (var (name, value) in CanonicalSettings.Pairs(text))
            settings[name] = value;
        return settings;
    }

    public static TrialDetails Of(string id, TrialRecord record, TrialActivity? activity)
    {
        string settings = activity?.Settings ?? record.Settings;
        if (settings.Length == 0)
            return new(id, "unknown") { WhyItWaits = "No trial with this id has started, or is in the queue." };

        var epochs = record.Result?.Epochs ?? record.Progress?.Epochs ?? [];
        var last = record.Attempts is [.., var attempt] ? attempt : null;
        var stored = new TrialDetails(id, "waiting")
        {
            Epoch = epochs.Count,
            ValidationMse = record.Result?.Scores?.ValidationMse ?? (epochs is [.., var at] ? at.ValidationMse : null),
            Silo = last?.Silo,
            Device = last?.Device,
            Sweeps = activity?.Sweeps ?? [],
            Settings = SettingsOf(settings),
            Attempts = [.. record.Attempts.Select(Describe)],
        };
        if (record.Result is { } result)
            return stored with { State = result.Scores is null ? $"diverged: {result.Divergence}" : "succeeded" };
        if (activity?.Running is not { } running)
            return stored with { WhyItWaits = activity?.WhyWaiting ?? NotAskedFor };
        return stored with
        {
            State = "running",
            WhyItWaits = running.State.Problem,
            Epoch = Math.Max(stored.Epoch, running.State.Epoch),
            ValidationMse = running.State.ValidationMse ?? stored.ValidationMse,
            Silo = running.Slot.SiloName,
            Device = running.Slot.Device,
            Slot = running.Slot.Key,
        };
    }

    private static string Describe(Attempt attempt)
    {
        string start = $"{attempt.Number}: on {attempt.Silo}, {attempt.Device}, from {Units.Time(attempt.Started)}";
        if (attempt.Ending is not { } ending)
            return start;
        return $"{start}; {Units.Word(ending)} after {Units.Duration(attempt.Seconds)}. {attempt.Error}".TrimEnd();
    }
}
