using DeepTime.Reports.Markup;
using DeepTime.Reports.Plots;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Results;
using static DeepTime.Reports.Markup.Html;
using static DeepTime.Reports.Markup.Parts;

namespace DeepTime.Reports.Pages;

/// <summary>Two trials side by side: how they did, their curves, and the settings in which they differ.</summary>
public static class ComparePage
{
    private static readonly string[] Headers = ["", "A", "B"];

    public static Html Draw(SweepSnapshot status, SweepResults results, TrialReport a, TrialReport b)
    {
        var listed = results.Listed();
        Html[] outcome =
        [
            Both("Trial", trial =>
                Of($"""<a class="wrap" href="/sweeps/{status.Id}/trials/{trial.Trial.Id}">{LabelOf(trial)}</a>""")
            ),
            Both("Dataset", trial => results.Plan.Data.First(data => data.Id == trial.Trial.DataId).Key.Name),
            Both("State", trial => Badge(trial.State)),
            Both("Validation MSE", trial => Number(trial.Scores?.ValidationMse)),
            Both("Epochs", trial => trial.Epochs.Count),
            Both("Time", trial => Units.Duration(trial.Seconds)),
        ];

        var ofA = ShownSetting.Of(a.Trial.Settings, results.Plan.Models).ToDictionary(setting => setting.Name);
        var ofB = ShownSetting.Of(b.Trial.Settings, results.Plan.Models).ToDictionary(setting => setting.Name);
        var byAgreement = ofA
            .Keys.Union(ofB.Keys)
            .ToLookup(name => ofA.GetValueOrDefault(name)?.Value == ofB.GetValueOrDefault(name)?.Value);
        var differences = byAgreement[false]
            .Select(name => Row(name, ofA.GetValueOrDefault(name)?.Draw(), ofB.GetValueOrDefault(name)?.Draw()));
        var shared = byAgreement[true].Where(ofA.ContainsKey).Select(name => (name, (object?)ofA[name].Draw()));
        bool hasCurves = a.Epochs.Count + b.Epochs.Count > 0;
        return Of(
            $"""
            <h1>Two trials of <a href="/sweeps/{status.Id}#trials">{status.Name}</a></h1>
            <section id="outcome">{Listing("The two trials", Headers, outcome)}</section>
            <h2>Where their settings differ</h2>
            <section id="differences">{Listing("Settings that differ", Headers, differences)}</section>
            <section id="curves">{(
                hasCurves ? Of($"<h2>Learning</h2>{Panels(SweepFigures.Compared(a.Epochs, b.Epochs))}") : default
            )}</section>
            <h2>What they share</h2>
            {Facts(shared)}
            """
        );

        Html Both(string name, Func<TrialReport, object?> value) => Row(name, value(a), value(b));

        string LabelOf(TrialReport trial) => listed.First(line => line.Report == trial).Label;
    }
}
