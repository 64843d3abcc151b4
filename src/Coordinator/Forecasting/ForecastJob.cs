using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Effects;
using DeepTime.Engine.Forecasting;
using DeepTime.Grains.Coordination;

namespace DeepTime.Coordinator.Forecasting;

/// <summary>The steps of one <c>forecast</c> command, and all that it has had to tell its user.</summary>
internal sealed class ForecastJob(Screen screen, ForecastOptions options, bool wantsLong)
{
    private const int MostNamed = 5;

    private readonly int _steps = options.Steps!.Value;
    private readonly List<string> _notes = [];

    public IReadOnlyList<string> Notes => _notes;

    /// <summary>Null unless this command has trained its model.</summary>
    public BacktestSummary? Backtests { get; private set; }

    /// <summary>Null unless this command has trained its model, on data with covariates or events.</summary>
    public EffectSummary? Effects { get; private set; }

    public void Note(params IEnumerable<string> notes)
    {
        foreach (string note in notes)
        {
            _notes.Add(note);
            screen.Note(note);
        }
    }

    /// <summary>Picks the series to forecast, and checks them before anything is trained.</summary>
    public Panel Prepare(Panel file, Forecaster? model)
    {
        var panel = model is null || wantsLong ? file : model.Known(file);
        if (panel.Series.Count < file.Series.Count)
            Note(
                $"The model was not trained on {Names(file.Series.Except(panel.Series))}. "
                    + "--long forecasts every series."
            );
        if (!wantsLong)
            CheckBoundNames([.. panel.Series.Select(series => series.Name)]);
        if (panel.Series.Where(series => series.Values.Length == 0).ToList() is { Count: > 0 } empty)
            Note($"There is no value to forecast from in {Names(empty)}.");
        if (panel.Longest.Values.Length == 0)
            throw new InputException("No series has a value.");
        NoteEmptyEnd(file.EmptyRowsAtEnd);
        if (model is null)
            RequireCovariates(panel);
        return panel;
    }

    /// <summary>Adds the days that stand out every year, which are sought before the backtests' last part.</summary>
    public Panel AddEvents(Panel panel, Recipe recipe)
    {
        int holidays = panel.Longest.Covariates?.Events.Count ?? 0;
        panel = YearlyPeaks.AddTo(panel, series => series.Values.Length - recipe.Holdout);
        if (CovariateSet.Of(panel.Longest.Covariates) is not { } known)
            return panel;
        if (known.Events.Count > holidays)
            Note(
                "These days stand out every year, and are expected to again: "
                    + $"{Names(known.Events.Skip(holidays).Select(peak => peak.Name))}."
            );

        panel = known.ApplyTo(panel, _steps);
        Effects = new(CovariateEffect.Of(panel, recipe.Season), panel.Series.Count);
        return panel;
    }

    /// <summary>Null if there is too little history for any backtest.</summary>
    public Recipe? RecipeFor(Panel panel, Effort effort)
    {
        var recipe = new Recipe(PanelProfile.Of(panel), _steps, effort);
        if (!panel.Series.Any(recipe.CanValidate))
        {
            Note(
                "Warning: there is too little history to fit or check a model, so each series' last value is repeated."
            );
            return null;
        }
        if (recipe.Holdout < _steps)
        {
            Note(
                $"Warning: there is too little history to check {_steps:N0} steps ahead. "
                    + $"The backtests reach {recipe.Holdout:N0}; "
                    + "beyond that, the forecast and its interval are unchecked."
            );
        }
        var unscored = panel
            .Series.Where(series => series.Values.Length > 0 && series.Values.Length <= recipe.Holdout)
            .ToList();
        if (unscored.Count > 0)
            Note($"Too short for a backtest, and forecast unchecked: {Names(unscored)}.");
        return recipe;
    }

    /// <summary>Null if the sweep was cancelled.</summary>
    public async Task<Forecaster?> TrainAsync(
        SweepRunner runner,
        Panel panel,
        Recipe recipe,
        string path,
        CancellationToken cancellation
    )
    {
        var dataset = panel.ToDataset(recipe.Season).ForBacktests(recipe.Origins, recipe.Holdout);
        var data = LoadedData.OfPanel(new(ForecastSweep.Dataset, Univariate: false), panel, dataset);
        var submitted = await runner.SubmitAsync(
            ForecastSweep.For(recipe, _steps, path),
            [data],
            priority: 0,
            cancellation
        );
        var status = await runner.FollowAsync(submitted, cancellation);
        if (status.Phase == SweepPhase.Cancelled)
        {
            screen.Note($"The sweep {status.Id} was cancelled.");
            return null;
        }

        var exported = await runner.CallAsync(
            front => front.ExportAsync(status.Id, new([]), cancellation),
            cancellation
        );
        if (exported.Notice is { } notice)
            Note(notice);
        if (exported.Backtests.Count > 0)
        {
            Backtests = new(exported.Backtests, recipe, recipe.IsIntermittent);
            screen.Note(Backtests.Method);
            screen.NoteColumns([Backtests.Headers, .. Backtests.Cells()]);
            screen.Note(Backtests.Verdict);
        }
        if (Effects is not null)
            screen.NoteColumns([Effects.Headers, .. Effects.Cells()]);
        screen.Note($"The forecast is {exported.Label}, fitted again on all rows.");
        screen.Note($"To keep it: coordinator export {status.Id} --out model.safetensors");
        return Forecaster.FromBytes(exported.Model, "The combination");
    }

    /// <param name="model">Null to repeat each series' last value.</param>
    public ForecastOutcome OfPanel(Forecaster? model, Panel panel)
    {
        var (end, stale, isLong) = OutputOf(panel);
        if (isLong && !wantsLong)
        {
            string reason = panel.SharesClock
                ? "Most series ended long before the last one"
                : "The series share no clock";
            Note($"{reason}, so the output has a row for each series and step, as with --long.");
        }
        else if (!isLong && stale.Count > 0)
        {
            Note(
                $"Blank, for having ended more than {Units.Count(_steps, "step")} before the rest: "
                    + $"{Names(stale.Select(WithItsEnd))}. "
                    + "--long forecasts each series from its own end."
            );
        }

        if (model is null)
            return new(panel, LastValues(panel, isLong), isLong, options.Interval);
        if (isLong)
            return new(panel, model.PredictEach(panel, options), isLong, options.Interval);
        return ForecastOutcome.Of(panel, model.PredictTogether(panel, options), end, isLong, options.Interval);
    }

    /// <summary>With a model that was trained on a table, whose columns all end together.</summary>
    public ForecastOutcome OfTable(Forecaster model, Series table)
    {
        int rows = 1 + table.Channels.Max(values => Array.FindLastIndex(values, value => !double.IsNaN(value)));
        if (rows > 0)
        {
            NoteEmptyEnd(table.Rows - rows);
            table = table.Take(rows);
        }
        if (!wantsLong)
            CheckBoundNames(table.Names);

        var history = table.Select(model.Columns);
        var (values, lower, upper) = model.Predict(history, options.Interval);
        var forecast = new Forecast(Shown(values)!, Shown(lower), Shown(upper));
        return ForecastOutcome.Of(Panel.Of(history), forecast, table.Rows, wantsLong, options.Interval);

        Series? Shown(Series? part) =>
            part?.Take(_steps) is { } taken
                ? taken with
                {
                    Channels = [.. taken.Channels.Zip(history.Channels, Floored)],
                }
                : null;
    }

    private static string WithItsEnd(PanelSeries series) =>
        Spelling.Shorten(series.Name)
        + (series.Time is { } time ? $" (ended on {time.Format(series.Values.Length - 1)})" : "");

    private static string Names(IEnumerable<PanelSeries> series) =>
        Names(series.Select(each => Spelling.Shorten(each.Name)));

    private static string Names(IEnumerable<string> all)
    {
        string[] names = [.. all];
        string more = names.Length > MostNamed ? $" and {names.Length - MostNamed:N0} more" : "";
        return string.Join(", ", names.Take(MostNamed)) + more;
    }

    /// <summary>
    /// The row after the last value, the series that ended long before it, and whether the output is long.
    /// </summary>
    private (int End, List<PanelSeries> Stale, bool IsLong) OutputOf(Panel panel)
    {
        var known = panel.Series.Where(series => series.Values.Length > 0).ToList();
        int end = known.Max(series => series.EndRow);
        var stale = known.FindAll(series => end - series.EndRow > _steps);
        return (end, stale, wantsLong || !panel.SharesClock || 2 * stale.Count > known.Count);
    }

    private void RequireCovariates(Panel panel)
    {
        var (end, stale, isLong) = OutputOf(panel);
        foreach (var series in isLong ? panel.Series : panel.Series.Except(stale))
            CovariateSet.Require(series, isLong ? _steps : end - series.EndRow + _steps);
    }

    private double[] Floored(double[] forecast, double[] history) =>
        options.AllowNegative || history.Any(value => value < 0)
            ? forecast
            : [.. forecast.Select(value => Math.Max(0, value))];

    /// <summary>Without a backtest nothing is known of its errors, so its intervals are blank.</summary>
    private PanelForecast LastValues(Panel panel, bool isLong)
    {
        var latest = panel.Series.Where(series => series.Values.Length > 0).MaxBy(series => series.EndRow)!;
        var unknown = options.Interval is null ? null : Repeating(_ => double.NaN);
        return new(Repeating(series => series.Values[^1]), unknown, unknown);

        Panel Repeating(Func<PanelSeries, double> value) =>
            panel with
            {
                Series = [.. panel.Series.Select(series => Ahead(series, value))],
            };

        PanelSeries Ahead(PanelSeries series, Func<PanelSeries, double> value)
        {
            if (isLong && series.Values.Length == 0)
                return series;
            var from = isLong ? series : latest;
            bool isBlank = series.Values.Length == 0 || from.EndRow - series.EndRow > _steps;
            double[] values = [.. Enumerable.Repeat(isBlank ? double.NaN : value(series), _steps)];
            return new(series.Name, values, from.Time?.Continue(_steps)) { FirstRow = from.EndRow };
        }
    }

    /// <summary>A sheet often has its dates filled in ahead of its values.</summary>
    private void NoteEmptyEnd(int rows)
    {
        if (rows > 0)
            Note($"The forecast starts after the last value, before the {Units.Count(rows, "empty row")} at the end.");
    }

    private void CheckBoundNames(IReadOnlyList<string> names)
    {
        var bounds = names.SelectMany(name => new[] { $"{name}_lower", $"{name}_upper" });
        if (options.Interval is not null && bounds.Intersect(names).FirstOrDefault() is { } taken)
            throw new InputException(
                $"--interval would write a second column '{taken}'. Rename that column, or leave it out with --columns."
            );
    }
}
