using DeepTime.Engine.Models;
using DeepTime.Reports.Insight;
using DeepTime.Reports.Markup;
using DeepTime.Sweeps.Formatting;
using static DeepTime.Reports.Markup.Html;
using static DeepTime.Reports.Markup.Parts;

namespace DeepTime.Reports.Charts;

/// <summary>What mattered in a cell's search, for the sweep's page and the report.</summary>
internal static class StudyView
{
    private const int MostWarnings = 12;

    public static Html Warnings(IEnumerable<CellStudy> studies, ModelSet models)
    {
        var warnings = studies.SelectMany(study => EdgeWarnings.Of(study, models)).ToList();
        if (warnings.Count <= MostWarnings)
            return List("notices", warnings);
        string more = $"'coordinator best' lists the other {warnings.Count - MostWarnings:N0}.";
        return List("notices", [.. warnings.Take(MostWarnings), more]);
    }

    public static Html Draw(CellStudy study)
    {
        var charts = new StudyCharts(study);
        var overview = charts.Progress().Concat(charts.Importances()).Concat(charts.LearningCurves());
        if (study.Best is not { } best)
            return Of($"""<p class="quiet">{study.Title}: no candidate has succeeded yet.</p>{Grid(overview)}""");

        string thinned =
            study.Ranked.Count > StudyCharts.MostDrawn ? " The best and an even spread of the rest are drawn." : "";
        return Of(
            $"""
            <p>{study.Title}: the best of {Units.Count(study.Ranked.Count, "candidate")} has {best.Label},
            and a {study.LossTitle} of {Number(best.Loss!.Mean)}.{thinned}</p>
            <p class="bar legend quiet"><span class="chosen">chosen</span><span class="leading">best fifth</span>
            <span class="other">others</span><span class="pruned">pruned</span>
            <span class="broken">diverged or failed</span><span>Errors beyond a scale are drawn at its top.</span></p>
            {Grid(overview.Concat(charts.AgainstEachSetting()))}
            {(study.Ranges.Count > 1 ? Wide(charts.ParallelCoordinates()) : default)}
            """
        );
    }

    private static Html Grid(IEnumerable<Chart> charts) =>
        Of($"""<div class="plots">{charts.Select(chart => chart.Draw())}</div>""");

    private static Html Wide(Chart chart) =>
        Of($"""<div class="scroll wide" tabindex="0" role="region" aria-label="All settings">{chart.Draw()}</div>""");
}
