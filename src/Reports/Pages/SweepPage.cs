using DeepTime.Reports.Charts;
using DeepTime.Reports.Files;
using DeepTime.Reports.Insight;
using DeepTime.Reports.Markup;
using DeepTime.Reports.Tables;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Results;
using static DeepTime.Reports.Markup.Html;
using static DeepTime.Reports.Markup.Parts;

namespace DeepTime.Reports.Pages;

/// <summary>One sweep: its tables as they fill in, one cell's search, and a page of its trials.</summary>
public sealed class SweepPage(SweepSnapshot status, SweepResults results, SweepQuery query)
{
    private const int MostTableRows = 100;

    private string Path => $"/sweeps/{status.Id}";

    /// <param name="search">
    /// <see cref="DrawSearch"/> on another thread. With thousands of trials, it takes as long as all the rest.
    /// </param>
    /// <param name="forecasts">A <see cref="ForecastOverlay"/>, which may run models.</param>
    public async Task<Html> DrawAsync(IReadOnlyList<ResultTable> tables, Task<Html> search, Task<Html> forecasts)
    {
        var trials = new TrialList(status, results, query).Draw();
        return Draw(ResultTable.WorthShowing(tables), await search, await forecasts, trials);
    }

    public Html DrawSearch()
    {
        var studies = CellStudy.Of(results);
        if (studies.Count == 0)
            return default;
        int shown = Math.Clamp(query.Cell ?? 0, 0, studies.Count - 1);
        var nearby = studies.Index().Skip(shown - MostTableRows / 2).Take(MostTableRows);
        var links = Of($"""<p class="bar">{nearby.Select(CellLink)}</p>""");
        var choice = studies.Count > 1 ? links : default;
        var warnings = StudyView.Warnings(studies, results.Plan.Models);
        return Of($"<h2>Search</h2>{warnings}{choice}{StudyView.Draw(studies[shown])}");

        Html CellLink((int Index, CellStudy Study) cell)
        {
            var current = cell.Index == shown ? Of($" aria-current=\"true\"") : default;
            return Of(
                $"""<a href="{(query with { Cell = cell.Index }).Link("search")}"{current}>{cell.Study.Title}</a>"""
            );
        }
    }

    internal static string WhyWaiting(SweepSnapshot sweep)
    {
        if (sweep.Phase == SweepPhase.Interrupted)
            return "Nothing is running the sweep.";
        if (sweep.Waiting.Count == 0)
            return "It waits for the rest of its cell.";
        return string.Join(' ', sweep.Waiting.Select(waiting => waiting.Reason));
    }

    private Html Draw(IEnumerable<ResultTable> tables, Html search, Html forecasts, Html trials)
    {
        var cancel = status.Phase is SweepPhase.Running or SweepPhase.Interrupted
            ? Of($"""<form method="post" action="{Path}/cancel"><button class="danger">Cancel sweep</button></form>""")
            : default;
        IEnumerable<string> notices =
        [
            .. status.Notices,
            .. status.Running.Count == 0
                ? status.Waiting.Select(waiting => $"{Units.Count(waiting.Trials, "trial")} waiting. {waiting.Reason}")
                : [],
            .. status.Problems.Take(5).Select(problem => $"{problem.Label}: {problem.Reason}"),
        ];
        var kept = (query with { Q = null, Page = null }).AsHiddenFields();
        var grain = DashboardLinks.To("sweep", status.Id, "Its grain in the dashboard");
        return Of(
            $"""
            <section id="status">
            <h1>{status.Name} {Badge(status.Phase)}</h1>
            <p class="quiet">{status.Id}, submitted {Units.Time(status.SubmittedAt)}{(
                status.Priority == 0 ? "" : $", priority {status.Priority}"
            )}. {grain}</p>
            <div class="bar"><span>{SweepListPage.Progress(status)}</span>{cancel}</div>
            {List("notices", notices)}
            </section>
            <section id="tables">{tables.Select(table =>
                Of($"<h2>{table.Title ?? "Results"}</h2>{Results(table, MostTableRows)}")
            )}</section>
            <p class="bar">Download {ResultFiles.Names(results).Concat(ResultFiles.Streamed).Select(name =>
                Of($"""<a href="{Path}/files/{name}" download>{name}</a>""")
            )}</p>
            <section id="forecasts">{forecasts}</section>
            <section id="search">{search}</section>
            <h2>Trials</h2>
            <form class="bar" action="{Path}#trials">{kept}
            <input type="search" name="q" value="{query.Q}" aria-label="Filter the trials"
                placeholder="horizon 96, seed 0">
            <button>Filter</button>
            </form>
            <section id="trials">{trials}</section>
            """
        );
    }
}
