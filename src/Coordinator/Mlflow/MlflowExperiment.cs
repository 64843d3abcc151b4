using System.Text.Json;
using DeepTime.Reports.Interchange;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Coordinator.Mlflow;

/// <summary>
/// Brings the experiment of a sweep's name up to date. A run is known by its trial's id, and gets only what it lacks,
/// so logging may be cut short and repeated at any point.
/// </summary>
internal sealed class MlflowExperiment(MlflowClient client, string name, string sweep)
{
    private const string TrialTag = "deeptime.trial";

    /// <summary>A hash of all that a run has been given. It is written last.</summary>
    private const string LoggedTag = "deeptime.logged";

    // MLflow's limits.
    private const int MetricsPerCall = 1000;
    private const int PairsPerCall = 100;
    private const int LongestKey = 250;
    private const int LongestValue = 500;

    /// <summary>Returns what to tell the user.</summary>
    public async Task<string> LogAsync(IReadOnlyList<TrialLog> trials, CancellationToken cancellation)
    {
        string experiment = await client.ExperimentAsync(name, cancellation);
        var runs = await RunsByTrialAsync(experiment, cancellation);
        HashSet<string> created = [];
        int changed = 0;
        foreach (var trial in trials)
        {
            var run = runs[trial.Id].FirstOrDefault();
            string hash = PlannedTrial.IdOf(sweep + JsonSerializer.Serialize(trial));
            if (run?.Tag(LoggedTag) == hash)
                continue;
            if (run is null)
            {
                Pair[] tags = [new(TrialTag, trial.Id)];
                run = await client.CreateRunAsync(experiment, NameOf(trial), StartOf(trial), tags, cancellation);
                created.Add(run.Info.RunId);
            }
            await CompleteAsync(run, trial, hash, cancellation);
            changed++;
        }

        if (created.Count > 0)
            await DeleteTwinsAsync(experiment, created, cancellation);
        return $"Logged {Units.Count(changed, "trial")} to {client.Shown}/#/experiments/{experiment}"
            + (changed < trials.Count ? $", which had {trials.Count - changed:N0} already." : "");
    }

    private static long StartOf(TrialLog trial) => trial.Started.ToUnixTimeMilliseconds();

    private static string NameOf(TrialLog trial) => Cut(trial.Label, LongestKey);

    private static string Cut(string text, int longest) =>
        string.Concat(text.EnumerateRunes().Take(longest).Select(rune => rune.ToString()));

    private static Pair PairOf(string key, string value)
    {
        string allowed = string.Concat(key.Select(letter => char.IsLetterOrDigit(letter) ? letter : '_'));
        return new(Cut(allowed, LongestKey), Cut(value, LongestValue));
    }

    /// <summary>The curves have names of their own, since MLflow shows a metric's last value as the run's.</summary>
    private static IEnumerable<Metric> MetricsOf(TrialLog trial)
    {
        long start = StartOf(trial);
        foreach (var (curve, values) in trial.Curves)
        {
            foreach (var (index, value) in values.Index().Where(each => each.Item is not null))
                yield return new($"epoch_{curve}", value!.Value, start + index, Step: index + 1);
        }
        foreach (var (error, value) in trial.Errors)
            yield return new(error, value, start);
    }

    private static string StatusOf(TrialState state) =>
        state switch
        {
            TrialState.Succeeded => "FINISHED",
            TrialState.Failed or TrialState.Diverged => "FAILED",
            TrialState.Running => "RUNNING",
            TrialState.Pending => "SCHEDULED",
            _ => "KILLED",
        };

    /// <summary>Of a trial's runs, the whole one with the lowest id comes first, and is the one that is kept.</summary>
    private async Task<ILookup<string?, Run>> RunsByTrialAsync(string experiment, CancellationToken cancellation) =>
        (await client.RunsAsync(experiment, cancellation))
            .OrderBy(run => run.Tag(LoggedTag) is null)
            .ThenBy(run => run.Info.RunId, StringComparer.Ordinal)
            .ToLookup(run => run.Tag(TrialTag));

    private async Task CompleteAsync(Run run, TrialLog trial, string hash, CancellationToken cancellation)
    {
        string id = run.Info.RunId;

        // A parameter can never be changed.
        var logged = (run.Data?.Params ?? []).Select(pair => pair.Key);
        var settings = trial.Settings.Select(pair => PairOf(pair.Key, pair.Value)).ExceptBy(logged, pair => pair.Key);
        foreach (var some in settings.Chunk(PairsPerCall))
            await client.LogAsync(id, new(Params: some), cancellation);

        var lastSteps = (run.Data?.Metrics ?? []).ToDictionary(metric => metric.Key, metric => metric.Step);
        var metrics = MetricsOf(trial).Where(metric => metric.Step > lastSteps.GetValueOrDefault(metric.Key, -1));
        foreach (var some in metrics.Chunk(MetricsPerCall))
            await client.LogAsync(id, new(Metrics: some), cancellation);

        bool hasEnded = trial.State is not (TrialState.Running or TrialState.Pending);
        long? end = hasEnded ? trial.Started.AddSeconds(trial.Seconds).ToUnixTimeMilliseconds() : null;
        await client.UpdateAsync(id, NameOf(trial), StatusOf(trial.State), end, cancellation);
        Pair[] tags =
        [
            .. trial.Labels.Select(pair => PairOf(pair.Key, pair.Value)).DistinctBy(pair => pair.Key),
            new("deeptime.sweep", sweep),
            new("deeptime.state", Units.Word(trial.State)),
            new("deeptime.reason", Cut(trial.Reason ?? "", LongestValue)),
            new("deeptime.chosen", trial.IsChosen ? "true" : "false"),
            new(LoggedTag, hash),
        ];
        await client.LogAsync(id, new(Tags: tags), cancellation);
    }

    /// <summary>Two commands at once may each have made a run for one trial. Both agree on which to keep.</summary>
    private async Task DeleteTwinsAsync(string experiment, HashSet<string> created, CancellationToken cancellation)
    {
        foreach (var twins in await RunsByTrialAsync(experiment, cancellation))
        {
            if (!twins.Any(run => created.Contains(run.Info.RunId)))
                continue;
            foreach (var extra in twins.Skip(1).Where(run => run.Tag(LoggedTag) is not null))
                await client.DeleteAsync(extra.Info.RunId, cancellation);
        }
    }
}
