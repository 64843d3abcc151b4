using DeepTime.Grains.Coordination;
using DeepTime.Grains.Scheduling;
using static DeepTime.Coordinator.Pages.Html;
using static DeepTime.Coordinator.Pages.Parts;

namespace DeepTime.Coordinator.Pages;

/// <summary>All sweeps, and the cluster.</summary>
internal static class OverviewPages
{
    public static Html Progress(SweepStatus sweep)
    {
        int whole = Math.Max(1, sweep.Trials);
        var bar = Of($"""<progress aria-label="Trials done" value="{sweep.Done}" max="{whole}"></progress>""");
        return Of($"{bar}{Units.Progress(sweep)}");
    }

    public static Html Sweeps(IReadOnlyList<SweepStatus> sweeps)
    {
        string[] headers = ["Sweep", "State", "Progress", "Submitted", "Owner", "Id"];
        var list = Table("Sweeps", headers, sweeps.Select(SweepRow));
        if (sweeps.Count == 0)
            list = Of($"<p>There are none yet. <code>coordinator submit sweeps/quickstart.yaml</code> starts one.</p>");
        return Of(
            $"""
            <h1>Sweeps</h1>
            <section id="sweeps">{list}</section>
            """
        );

        static Html SweepRow(SweepStatus sweep) =>
            Row(
                Of($"""<a href="/sweeps/{sweep.Id}">{sweep.Name}</a>"""),
                Badge(sweep.Phase),
                Progress(sweep),
                Units.Time(sweep.SubmittedAt),
                sweep.Owner,
                Of($"""<span class="quiet">{sweep.Id}</span>""")
            );
    }

    public static Html Cluster(ClusterView cluster, IReadOnlyList<SweepStatus> sweeps)
    {
        var trials = sweeps
            .SelectMany(sweep => sweep.Running.Select(trial => (Sweep: sweep, Trial: trial)))
            .DistinctBy(pair => pair.Trial.Id)
            .ToDictionary(pair => pair.Trial.Id);
        var leases = cluster.Running.DistinctBy(lease => lease.Slot).ToDictionary(lease => lease.Slot);
        string summary =
            cluster.Silos.Count == 0
                ? "No silo answers."
                : $"{Units.Count(cluster.Silos.Count, "silo")}; {cluster.Running.Count:N0} of "
                    + $"{Units.Count(cluster.Silos.Sum(silo => silo.Slots.Count), "slot")} busy; "
                    + $"{Units.Count(cluster.Queued, "trial")} waiting.";
        return Of(
            $"""
            <h1>Cluster</h1>
            <section id="cluster"><p>{summary}</p>{cluster.Silos.Select(SiloSection)}</section>
            """
        );

        Html SiloSection(SiloView silo)
        {
            string facts =
                $"{silo.Slots[0].Hardware}; {Units.Bytes(silo.Memory)} for trials; at {silo.Address.Split('@')[0]}; "
                + $"engine revision {silo.Revision.Replace(",", ", ")}";
            var rows = silo.Slots.Select(slot => SlotRow(slot.Index, slot.Device, leases.GetValueOrDefault(slot)));
            return Of(
                $"""
                <h2>{silo.Name}{(silo.Draining ? " (draining)" : "")}</h2>
                {silo.Troubles.Select(trouble => Of($"""<p class="notices">{trouble}</p>"""))}
                <p class="quiet">{facts}</p>
                {Table($"Slots of {silo.Name}", ["Slot", "Device", "Sweep", "Trial", "Progress", "Time"], rows)}
                """
            );
        }

        Html SlotRow(int index, string device, RunningLease? lease) =>
            lease is not null && trials.TryGetValue(lease.Trial, out var known)
                ? Row(
                    index,
                    device,
                    Of($"""<a href="/sweeps/{known.Sweep.Id}">{known.Sweep.Name}</a>"""),
                    Of($"""<a href="/sweeps/{known.Sweep.Id}/trials/{lease.Trial}">{known.Trial.Label}</a>"""),
                    Units.Epoch(known.Trial),
                    Units.Duration(Math.Round(known.Trial.Seconds))
                )
                : Row(index, device, "", Of($"""<span class="quiet">{lease?.Trial ?? "idle"}</span>"""), "", "");
    }
}
