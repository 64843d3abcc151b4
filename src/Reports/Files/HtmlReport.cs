using DeepTime.Reports.Charts;
using DeepTime.Reports.Insight;
using DeepTime.Reports.Markup;
using DeepTime.Reports.Plots;
using DeepTime.Reports.Published;
using DeepTime.Reports.Tables;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tracking;
using static DeepTime.Reports.Markup.Html;
using static DeepTime.Reports.Markup.Parts;

namespace DeepTime.Reports.Files;

/// <summary><c>report.html</c>: one page that needs no other file, no script and no network.</summary>
internal sealed class HtmlReport(SweepResults results, ForecastPanels forecasts)
{
    private const int MostRows = 500;
    private const int MostCells = 9;

    private readonly SweepPlan _plan = results.Plan;
    private readonly List<CellResult> _cells = results
        .Cells(results.Plan.Tables[0])
        .FindAll(cell => cell.Chosen is not null);

    private IReadOnlyList<string> Keys => _plan.WithFold(_plan.Tables[0].Keys);

    public Html Draw(IEnumerable<ResultTable> tables, IEnumerable<(string Name, Figure Figure)> plots)
    {
        var listed = results.Listed();
        var learners = Spread(_cells.FindAll(cell => cell.Seeds[0].Epochs.Count > 0));
        var byMu =
            _plan.Points.Select(point => point["mu"]).Where(mu => mu.Length > 0).Distinct().Count() > 1
                ? SweepFigures.Errors(results, new("", "mu", "val_mse")).Panels
                : [];
        var states = listed.CountBy(trial => trial.State).OrderBy(pair => pair.Key);
        string counts = string.Join(", ", states.Select(pair => $"{pair.Value:N0} {Units.Word(pair.Key)}"));
        Html[] sections =
        [
            .. tables.Select(table => Of($"<h2>{table.Title ?? "Results"}</h2>{Results(table, MostRows)}")),
            Differences(),
            Search(),
            .. plots.Select(plot => Section(plot.Name.Replace('_', ' '), "", plot.Figure.Panels)),
            Section(
                "Validation loss against μ",
                $"The mean over the {(_plan.HasFolds ? "folds" : "seeds")}, with a band of one SD.",
                [.. byMu.Where(HasLine)]
            ),
            Section(
                "Learning curves",
                $"The first seed of what was selected, for {learners.Count} of the cells.",
                [.. learners.Select(cell => SweepFigures.Learning(cell.Point.Describe(Keys), cell.Seeds[0].Epochs))]
            ),
            Section(
                "Forecasts against the truth",
                "One channel in one test window, in the data's units.",
                forecasts(Spread(_cells), 1, retrain: false)
            ),
            Gaps(listed),
            Provenance.Of(results),
        ];
        var page = Of(
            $"""
            <main>
            <h1>{_plan.Name}</h1>
            <p class="quiet">{Units.Count(listed.Count, "trial")}: {counts}.</p>
            {sections}
            </main>
            """
        );
        return Document($"{_plan.Name}: results", page);
    }

    private static bool HasLine(Panel panel) => panel.Curves.Any(curve => curve.X.Length > 1);

    /// <summary>A few cells from all over the table.</summary>
    private static List<T> Spread<T>(List<T> cells) =>
        cells.Count <= MostCells
            ? cells
            : [.. Enumerable.Range(0, MostCells).Select(index => cells[index * (cells.Count - 1) / (MostCells - 1)])];

    private static Html Section(string title, string caption, IReadOnlyList<Panel> panels) =>
        panels.Count == 0 ? default : Of($"""<h2>{title}</h2><p class="quiet">{caption}</p>{Panels(panels)}""");

    private static Html Gaps(List<ListedTrial> listed)
    {
        var gaps = listed.FindAll(trial =>
            trial.State is TrialState.Skipped or TrialState.Failed or TrialState.Diverged
        );
        if (gaps.Count == 0)
            return default;

        var rows = gaps.Take(MostRows)
            .Select(trial => Row(trial.Label, Badge(trial.State), Of($"""<span class="wrap">{trial.Reason}</span>""")));
        var more = Of($"""<p class="quiet">trials.csv lists the other {gaps.Count - MostRows:N0}.</p>""");
        return Of(
            $"""
            <h2>Skipped and failed</h2>
            {Listing("Skipped and failed trials", ["Trial", "State", "Reason"], rows)}
            {(gaps.Count > MostRows ? more : default)}
            """
        );
    }

    private Html Search()
    {
        var studies = CellStudy.Of(results);
        if (studies.Count == 0)
            return default;
        var shown = Spread(studies);
        var some = Of(
            $"""<p class="quiet">These are {shown.Count} of {studies.Count:N0} cells. The live page has all.</p>"""
        );
        var views = shown.Select(Folded);
        var warnings = StudyView.Warnings(studies, results.Plan.Models);
        return Of($"<h2>Search</h2>{warnings}{(shown.Count < studies.Count ? some : default)}{views}");

        static Html Folded(CellStudy study, int index)
        {
            var open = index == 0 ? Of($" open") : default;
            return Of($"<details{open}><summary>{study.Title}</summary>{StudyView.Draw(study)}</details>");
        }
    }

    /// <summary>
    /// Each cell against the published figure of its column's name, or else against the paper's DeepTime.
    /// </summary>
    private Html Differences()
    {
        if (_plan.Tables[0] is not { Published: { } table } spec)
            return default;
        var rows = (
            from cell in _cells
            let figures = PublishedResults.For(table, _plan, cell.Point).ToList()
            let title = cell.Point.Describe(spec.Columns)
            let quoted = figures.Find(figure => Plain(figure.Method) == Plain(title))
                ?? figures.Find(figure => figure.Method == "DeepTime")
            where quoted?.Mse is not null
            let measured = cell.Metric("mse")!.Mean
            select Row(
                cell.Point.Describe(Keys),
                Number(measured),
                quoted.Method,
                Number(quoted.Mse!.Mean),
                quoted.Mse.Sd is { } sd ? TableBuilder.Format(sd, quoted.Mse.Mean) : null,
                $"{measured / quoted.Mse.Mean - 1:+0.0%;-0.0%;0.0%}"
            )
        ).ToList();
        return rows.Count == 0
            ? default
            : Of(
                $"""
                <h2>Differences from the published figures</h2>
                {Listing(
                    "Differences",
                    ["Cell", "Measured MSE", "Published as", "Quoted MSE", "Quoted SD", "Difference"],
                    rows.Take(MostRows)
                )}
                """
            );

        static string Plain(string name) => name.Replace("scales [", "scale ").TrimEnd(']').ToLowerInvariant();
    }
}
