using DeepTime.Reports.Markup;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Results;
using static DeepTime.Reports.Markup.Html;
using static DeepTime.Reports.Markup.Parts;

namespace DeepTime.Reports.Pages;

/// <summary>A slot as the cluster's page shows it.</summary>
/// <param name="Trial">The id of the trial that it runs; null if it is idle.</param>
public sealed record ShownSlot(int Index, string Device, string Hardware, string? Trial);

/// <summary>A silo as the cluster's page shows it.</summary>
/// <param name="Memory">The bytes that its trials may use together.</param>
/// <param name="Problems">Why it, or some of its slots, take no work.</param>
public sealed record ShownSilo(
    string Name,
    string Address,
    string Revision,
    long Memory,
    bool IsDraining,
    IReadOnlyList<string> Problems,
    IReadOnlyList<ShownSlot> Slots
);

/// <summary>The cluster: its silos, and what each of their slots runs.</summary>
public sealed class ClusterPage(IReadOnlyList<ShownSilo> silos, IReadOnlyList<SweepSnapshot> sweeps)
{
    private readonly Dictionary<string, (SweepSnapshot Sweep, RunningTrial Trial)> _trials = sweeps
        .SelectMany(sweep => sweep.Running.Select(trial => (Sweep: sweep, Trial: trial)))
        .DistinctBy(pair => pair.Trial.Id)
        .ToDictionary(pair => pair.Trial.Id);

    /// <param name="running">The number of trials that hold a slot.</param>
    /// <param name="queued">The number of trials that wait for one.</param>
    public Html Draw(int running, int queued)
    {
        string summary =
            silos.Count == 0
                ? "No silo answers."
                : $"{Units.Count(silos.Count, "silo")}; {running:N0} of "
                    + $"{Units.Count(silos.Sum(silo => silo.Slots.Count), "slot")} busy; "
                    + $"{Units.Count(queued, "trial")} waiting.";
        return Of(
            $"""
            <h1>Cluster</h1>
            <section id="cluster"><p>{summary}</p>{silos.Select(SiloSection)}</section>
            """
        );
    }

    private Html SiloSection(ShownSilo silo)
    {
        string facts =
            $"{silo.Slots[0].Hardware}; {Units.Bytes(silo.Memory)} for trials; at {silo.Address.Split('@')[0]}; "
            + $"engine revision {silo.Revision.Replace(",", ", ")}";
        string[] headers = ["Slot", "Device", "Sweep", "Trial", "Progress", "Time"];
        return Of(
            $"""
            <h2>{silo.Name}{(silo.IsDraining ? " (draining)" : "")}</h2>
            {silo.Problems.Select(problem => Of($"""<p class="notices">{problem}</p>"""))}
            <p class="quiet">{facts}</p>
            {Listing($"Slots of {silo.Name}", headers, silo.Slots.Select(SlotRow))}
            """
        );
    }

    private Html SlotRow(ShownSlot slot)
    {
        if (slot.Trial is null || !_trials.TryGetValue(slot.Trial, out var known))
        {
            var unlabelled = Of($"""<span class="quiet">{slot.Trial ?? "idle"}</span>""");
            return Row(slot.Index, slot.Device, "", unlabelled, "", "");
        }
        return Row(
            slot.Index,
            slot.Device,
            Of($"""<a href="/sweeps/{known.Sweep.Id}">{known.Sweep.Name}</a>"""),
            Of($"""<a href="/sweeps/{known.Sweep.Id}/trials/{slot.Trial}">{known.Trial.Label}</a>"""),
            ProgressText.Of(known.Trial),
            Units.Duration(Math.Round(known.Trial.Seconds))
        );
    }
}
