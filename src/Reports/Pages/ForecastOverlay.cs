using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Reports.Markup;
using DeepTime.Reports.Plots;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using static DeepTime.Reports.Markup.Html;
using static DeepTime.Reports.Markup.Parts;

namespace DeepTime.Reports.Pages;

/// <summary>A finished trial's forecast of one series in one test window, both from 0; null if there is none.</summary>
public delegate ForecastSample? WindowForecast(PlannedTrial trial, int series, int window);

/// <summary>The selected models' forecasts for one dataset and horizon, over each other and the truth.</summary>
public sealed class ForecastOverlay(SweepResults results, SweepQuery query, WindowForecast forecast)
{
    private const int MostLinks = 100;

    /// <summary>More series than this are not offered for completion, but can still be typed.</summary>
    private const int MostSuggested = 1000;

    private readonly SweepPlan _plan = results.Plan;
    private readonly string[] _hidden = (query.Hide ?? "").Split('.', StringSplitOptions.RemoveEmptyEntries);

    public Html Draw()
    {
        // They are numbered with those that have no result yet, so that an address keeps its meaning.
        var groups = results.Cells(_plan.Tables[0]).GroupBy(cell => (cell.Point.Data, cell.Point["horizon"]));
        var all = groups.Select(cells => cells.Where(cell => cell.Chosen is not null).ToList()).ToList();
        if (!all.Exists(cells => cells.Count > 0))
            return default;

        int? shown = all.ElementAtOrDefault(query.Forecasts ?? -1) is [_, ..] ? query.Forecasts : null;
        var nearby = all.Index().Skip((shown ?? 0) - MostLinks / 2).Where(each => each.Item.Count > 0).Take(MostLinks);
        var links = Of($"""<p class="bar">Lay the selected models over the truth: {nearby.Select(Link)}</p>""");
        return Of($"<h2>Forecasts</h2>{links}{(shown is { } index ? Draw(all[index]) : default)}");

        Html Link((int Index, List<CellResult> Cells) group)
        {
            var current = group.Index == shown ? Of($" aria-current=\"true\"") : default;
            var next = query with { Forecasts = group.Index, Series = null, Window = null, Hide = null };
            return Of($"""<a href="{next.Link("forecasts")}"{current}>{TitleOf(group.Cells[0])}</a>""");
        }
    }

    private string TitleOf(CellResult cell) => cell.Point.Describe(_plan.WithFold(["dataset", "horizon", "features"]));

    private Html Draw(List<CellResult> cells)
    {
        var data = _plan.DataOf(cells[0].Point);
        string name = string.IsNullOrEmpty(query.Series) ? data.Columns[^1] : query.Series;
        int series = data.Columns.ToList().IndexOf(name);
        int windows = WindowsOf(data, cells[0]);
        int window = Math.Clamp(query.Window ?? (windows + 1) / 2, 1, windows);

        // The models that are best on validation come first, since a plot holds only so many lines.
        var models = cells.OrderBy(cell => cell.Loss!.Mean).Take(MostLinks).ToList();
        var wanted = models.Where(cell => !_hidden.Contains(cell.BestSeed.Trial.Id));
        var drawn = wanted.Take(SweepFigures.MostLines).ToList();
        var plot = series < 0
            ? Of($"""<p class="notices">{data.Key.Name} has no series {name}.</p>""")
            : Plot(drawn, name, series, window);
        var toggles = models.Count > 1 ? models.Select(cell => Toggle(cell, drawn.Contains(cell))) : [];
        return Of($"""{Form(data, name, window, windows)}<p class="bar">{toggles}</p>{plot}""");
    }

    /// <summary>Each series of a panel has one.</summary>
    private int WindowsOf(DataInfo data, CellResult cell)
    {
        var settings = _plan.Models.ParseSettings(cell.BestSeed.Trial.Settings) with { EvalStride = 1 };
        return data.Shape.Panel is null ? TrialWindows.Of(data.Shape, settings).Test.Count : 1;
    }

    private Html Plot(List<CellResult> cells, string name, int series, int window)
    {
        var samples = cells.ToDictionary(cell => cell, cell => forecast(cell.BestSeed.Trial, series, window - 1));
        var known = cells.FindAll(cell => samples[cell] is not null).ConvertAll(cell => (NameOf(cell), samples[cell]!));
        var lacking = cells.Where(cell => samples[cell] is null)
            .Select(cell => $"{NameOf(cell)} has no forecast of this series, or its model cannot be run here.");
        if (known is not [var (_, first), ..])
            return List("notices", lacking);

        string title = $"{TitleOf(cells[0])}: the test window from row {first.FirstRow + first.Lookback + 1:N0}";
        var panel = SweepFigures.Forecasts(title, name, known) with { IsWide = true };
        var seeds = Of($"""<p class="quiet">Of several seeds, the one that is best on validation is shown.</p>""");
        return Of($"{Panels([panel])}{List("notices", lacking)}{(cells.Exists(HasSeeds) ? seeds : default)}");

        static bool HasSeeds(CellResult cell) => cell.Seeds.Count > 1;
    }

    private string NameOf(CellResult cell)
    {
        string name = cell.Point.Describe(_plan.Tables[0].Keys.Except(["dataset", "horizon", "features", "fold"]));
        return name.Length > 0 ? name : "forecast";
    }

    private Html Toggle(CellResult cell, bool isDrawn)
    {
        string id = cell.BestSeed.Trial.Id;
        var next = query with { Hide = string.Join('.', isDrawn ? _hidden.Append(id) : _hidden.Except([id])) };
        string title = isDrawn ? "Hide this model" : "Show this model";
        string box = isDrawn ? "☑" : "☐";
        return Of($"""<a class="toggle" href="{next.Link("forecasts")}" title="{title}">{box} {NameOf(cell)}</a>""");
    }

    private Html Form(DataInfo data, string series, int window, int windows)
    {
        var options = data.Columns.Take(MostSuggested).Select(name => Of($"""<option value="{name}"></option>"""));
        var field = data.Columns.Count > MostSuggested
            ? Of($"""<input name="series" value="{series}" list="names"><datalist id="names">{options}</datalist>""")
            : Of($"""<select name="series">{data.Columns.Select(Option)}</select>""");
        var box = Of($"""<input type="number" name="window" value="{window}" min="1" max="{windows}" required>""");
        return Of(
            $"""
            <form class="bar" action="#forecasts">{(query with { Series = null, Window = null }).AsHiddenFields()}
            <label>Series {field}</label>
            {(windows > 1 ? Of($"<label>Test window {box} of {windows:N0}</label>") : default)}
            <button>Show</button>
            </form>
            """
        );

        Html Option(string name) =>
            Of($"""<option value="{name}"{(name == series ? Of($" selected") : default)}>{name}</option>""");
    }
}
