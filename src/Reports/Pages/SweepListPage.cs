using DeepTime.Reports.Markup;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Results;
using static DeepTime.Reports.Markup.Html;
using static DeepTime.Reports.Markup.Parts;

namespace DeepTime.Reports.Pages;

/// <summary>All sweeps, each with how far it has got.</summary>
public static class SweepListPage
{
    internal static Html Progress(SweepSnapshot sweep)
    {
        int whole = Math.Max(1, sweep.Trials);
        var bar = Of($"""<progress aria-label="Trials done" value="{sweep.Done}" max="{whole}"></progress>""");
        return Of($"{bar}{ProgressText.Of(sweep)}");
    }

    public static Html Draw(IReadOnlyList<SweepSnapshot> sweeps)
    {
        string[] headers = ["Sweep", "State", "Progress", "Submitted", "Owner", "Id"];
        var list = Listing("Sweeps", headers, sweeps.Select(SweepRow));
        if (sweeps.Count == 0)
            list = Of($"<p>There are none yet. <code>coordinator submit sweeps/quickstart.yaml</code> starts one.</p>");
        return Of(
            $"""
            <h1>Sweeps</h1>
            <section id="sweeps">{list}</section>
            """
        );

        static Html SweepRow(SweepSnapshot sweep) =>
            Row(
                Of($"""<a href="/sweeps/{sweep.Id}">{sweep.Name}</a>"""),
                Badge(sweep.Phase),
                Progress(sweep),
                Units.Time(sweep.SubmittedAt),
                sweep.Owner,
                Of($"""<span class="quiet">{sweep.Id}</span>""")
            );
    }
}
