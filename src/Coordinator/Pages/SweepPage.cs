using DeepTime.Coordinator.FrontEnd;
using DeepTime.Coordinator.Reports;
using DeepTime.Grains.Coordination;
using DeepTime.Sweeps.Insight;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tables;
using static DeepTime.Coordinator.Pages.Html;
using static DeepTime.Coordinator.Pages.Parts;

namespace DeepTime.Coordinator.Pages;

/// <summary>One sweep: its tables as they fill in, one cell's search, and a page of its trials.</summary>
internal sealed class SweepPage(SweepStatus status, SweepResults results, SweepQuery query)
{
    private const int MostTableRows = 100;

    private string Path => $"/sweeps/{status.Id}";

    /// <summary>
    /// With thousands of trials, the search takes as long to draw as all the rest, so it has its own thread.
    /// </summary>
    public async Task<Html> DrawAsync()
    {
        var search = ModelService.Compute(Search);
        var tables = ResultTable.WorthShowing(TableBuilder.Build(results));
        var trials = new TrialList(status, results, query).Draw();
        return Draw(tables, await search, trials);
    }

    public static string WhyWaiting(SweepStatus sweep)
    {
        if (sweep.Phase == SweepPhase.Interrupted)
            return "Nothing is running the sweep.";
        if (sweep.Waiting.Count == 0)
            return "It waits for the rest of its cell.";
        return string.Join(' ', sweep.Waiting.Select(waiting => waiting.Reason));
    }

    private Html Draw(IEnumerable<ResultTable> tables, Html search, Html trials)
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
        var kept = (query with { Q = null, Page = null })
            .Pairs()
            .Select(pair => Of($"""<input type="hidden" name="{pair.Name}" value="{pair.Value}">"""));
        return Of(
            $"""
            <section id="status">
            <h1>{status.Name} {Badge(status.Phase)}</h1>
            <p class="quiet">{status.Id}, submitted {Units.Time(status.SubmittedAt)}{(
                status.Priority == 0 ? "" : $", priority {status.Priority}"
            )}</p>
            <div class="bar"><span>{OverviewPages.Progress(status)}</span>{cancel}</div>
            {List("notices", notices)}
            </section>
            <section id="tables">{tables.Select(table =>
                Of($"<h2>{table.Title ?? "Results"}</h2>{Results(table, MostTableRows)}")
            )}</section>
            <p class="bar">Download {ResultFiles.Names(results).Select(name =>
                Of($"""<a href="{Path}/files/{name}" download>{name}</a>""")
            )}</p>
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

    private Html Search()
    {
        var studies = CellStudy.Of(results);
        if (studies.Count == 0)
            return default;
        int shown = Math.Clamp(query.Cell ?? 0, 0, studies.Count - 1);
        var nearby = studies.Index().Skip(shown - MostTableRows / 2).Take(MostTableRows);
        var links = Of($"""<p class="bar">{nearby.Select(CellLink)}</p>""");
        var choice = studies.Count > 1 ? links : default;
        return Of($"<h2>Search</h2>{StudyView.Warnings(studies)}{choice}{StudyView.Draw(studies[shown])}");

        Html CellLink((int Index, CellStudy Study) cell)
        {
            var current = cell.Index == shown ? Of($" aria-current=\"true\"") : default;
            return Of(
                $"""<a href="{(query with { Cell = cell.Index }).Link("search")}"{current}>{cell.Study.Title}</a>"""
            );
        }
    }
}
