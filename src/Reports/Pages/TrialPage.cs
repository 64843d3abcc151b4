using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Models;
using DeepTime.Reports.Markup;
using DeepTime.Reports.Plots;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tracking;
using static DeepTime.Reports.Markup.Html;
using static DeepTime.Reports.Markup.Parts;

namespace DeepTime.Reports.Pages;

/// <summary>One trial: its scores, curves, forecasts, attempts and settings.</summary>
public static class TrialPage
{
    public static Html Draw(
        SweepSnapshot status,
        SweepResults results,
        TrialReport trial,
        IReadOnlyList<ForecastSample> samples
    )
    {
        var data = results.Plan.Data.First(info => info.Id == trial.Trial.DataId);
        var live = status.Running.FirstOrDefault(running => running.Id == trial.Trial.Id);
        List<Panel> curves = trial.Epochs.Count > 0 ? [SweepFigures.Learning("Loss", trial.Epochs)] : [];
        if (trial.Epochs is [{ Penalty: not null }, ..])
            curves.Add(SweepFigures.Penalty(trial.Epochs));

        string? waiting = trial.State == TrialState.Pending ? SweepPage.WhyWaiting(status) : null;
        var forecasts = Of($"<h2>Forecasts against the truth</h2>{Forecasts(samples, data.Columns)}");
        var grain = DashboardLinks.To("trial", trial.Trial.Id, "Its grain in the dashboard");
        string dataset = $"{data.Key.Name}, {Units.Count(data.Shape.Channels, "channel")}";
        return Of(
            $"""
            <section id="status">
            <h1>{results.Listed().First(listed => listed.Report == trial).Label} {Badge(trial.State)}</h1>
            <p class="quiet">Trial {trial.Trial.Id} of <a href="/sweeps/{status.Id}">{status.Name}</a>. {grain}</p>
            {List("notices", new[] { trial.Reason, waiting }.OfType<string>())}
            {Facts(Standing(trial, live))}
            </section>
            <section id="curves">{(curves.Count > 0 ? Of($"<h2>Learning</h2>{Panels(curves)}") : default)}</section>
            <section id="forecasts">{(trial.Scores is null ? default : forecasts)}</section>
            <section id="attempts">{(trial.Attempts.Count > 0 ? Attempts(trial) : default)}</section>
            <h2>Settings</h2>
            {Facts([("dataset", dataset), .. Settings(trial.Trial.Settings, results.Plan.Models)])}
            """
        );
    }

    /// <param name="live">Null unless it holds a slot.</param>
    private static IEnumerable<(string, object?)> Standing(TrialReport trial, RunningTrial? live)
    {
        if (live is not null)
            yield return ("Now", ProgressText.Of(live));
        if (trial.Scores is { } scores)
        {
            var test = Of($"{Number(scores.TestMse)}, {Number(scores.TestMae)} over {scores.TestWindows:N0} windows");
            yield return ("Validation MSE", Number(scores.ValidationMse));
            yield return ("Test MSE, MAE", test);
        }
        if (trial.Steps > 0)
        {
            string done = $"{Units.Count(trial.Epochs.Count, "epoch")}, {Units.Count(trial.Steps, "step")}";
            yield return ("Training", live is null ? done : $"{done} at its last checkpoint");
        }
    }

    private static Html Forecasts(IReadOnlyList<ForecastSample> samples, IReadOnlyList<string> columns) =>
        samples.Count > 0
            ? Panels(
                samples.Select(sample =>
                    SweepFigures.Forecast(
                        $"Test window from row {sample.FirstRow + sample.Lookback + 1:N0}",
                        sample.NameAmong(columns),
                        sample
                    )
                )
            )
            : Of($"""<p class="quiet">This trial's model was not selected, and gc has freed it.</p>""");

    private static Html Attempts(TrialReport trial)
    {
        string[] headers = ["Attempt", "Silo", "Device", "Started", "From step", "Time", "Ending"];
        return Of(
            $"""
            <h2>Attempts</h2>
            {Listing("Attempts", headers, trial.Attempts.Select(AttemptRow))}
            """
        );
    }

    private static Html AttemptRow(AttemptReport attempt) =>
        Row(
            attempt.Number,
            attempt.Silo,
            attempt.Device,
            Units.Time(attempt.Started),
            attempt.ResumedFromStep,
            Units.Duration(attempt.Seconds),
            Of($"""<span class="wrap">{attempt.Ending ?? "running"}</span>""")
        );

    private static IEnumerable<(string, object?)> Settings(string text, ModelSet models) =>
        ShownSetting.Of(text, models).Select(setting => (setting.Name, (object?)setting.Draw()));
}
