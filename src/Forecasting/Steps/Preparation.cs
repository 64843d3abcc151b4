using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Effects;
using DeepTime.Engine.Reading;
using DeepTime.Forecasting.Recipes;
using DeepTime.Sweeps.Formatting;
using static DeepTime.Forecasting.Steps.ForecastNotes;

namespace DeepTime.Forecasting.Steps;

/// <summary>Checks a history before anything is trained, and says what its user should know about it.</summary>
internal sealed class Preparation(AutoForecastOptions options, ForecastNotes notes)
{
    /// <summary>A model knows its covariates' columns, and has its holidays' dates.</summary>
    public ReadOptions Reading()
    {
        var given = options.Reading;
        var model = options.Model;
        if (model is { Covariates: null } && (given.Covariates.Count > 0 || given.Holidays is not null))
            notes.Add(
                "Warning: the model was trained without covariates or holidays, so they do not change its forecast."
            );

        // A model of fixed columns forecasts from the values as they are, unless it is told otherwise.
        return given with
        {
            Glitches = given.Glitches ?? (model is { IsPanel: false } ? Glitches.Keep : Glitches.Replace),
            Covariates = given.Covariates.Count > 0 ? given.Covariates : [.. model?.Covariates?.Columns() ?? []],
        };
    }

    /// <summary>Picks the series to forecast.</summary>
    public Panel Prepare(Panel all)
    {
        var panel = options.Model is null || options.FromEachEnd ? all : options.Model.Known(all);
        if (panel.Series.Count < all.Series.Count)
            notes.Add(
                $"The model was not trained on {Names(all.Series.Except(panel.Series))}. "
                    + "--long forecasts every series."
            );
        CheckBoundNames([.. panel.Series.Select(series => series.Name)]);
        if (panel.Series.Where(series => series.Values.Length == 0).ToList() is { Count: > 0 } empty)
            notes.Add($"There is no value to forecast from in {Names(empty)}.");
        if (panel.Series.All(series => series.Values.Length == 0))
            throw new InputException("No series has a value.");
        NoteEmptyEnd(all.EmptyRowsAtEnd);
        if (options.Model is null)
            RequireCovariates(panel);
        return panel;
    }

    /// <summary>For a model of fixed columns, which all end together: cuts off the empty rows at the end.</summary>
    public Series Prepare(Series columns)
    {
        int rows = 1 + columns.Channels.Max(values => Array.FindLastIndex(values, value => !double.IsNaN(value)));
        if (rows > 0)
        {
            NoteEmptyEnd(columns.Rows - rows);
            columns = columns.Take(rows);
        }
        CheckBoundNames(columns.Names);
        return columns;
    }

    /// <summary>Null if there is too little history for any backtest.</summary>
    public Recipe? RecipeFor(Panel panel)
    {
        var recipe = new Recipe(PanelProfile.Of(panel), options.Horizon, options.Effort);
        if (!panel.Series.Any(recipe.CanValidate))
        {
            notes.Add(
                "Warning: there is too little history to fit or check a model, so each series' last value is repeated."
            );
            return null;
        }
        if (recipe.Holdout < options.Horizon)
        {
            notes.Add(
                $"Warning: there is too little history to check {options.Horizon:N0} steps ahead. "
                    + $"The backtests reach {recipe.Holdout:N0}; "
                    + "beyond that, the forecast and its interval are unchecked."
            );
        }
        var unscored = panel
            .Series.Where(series => series.Values.Length > 0 && series.Values.Length <= recipe.Holdout)
            .ToList();
        if (unscored.Count > 0)
            notes.Add($"Too short for a backtest, and forecast unchecked: {Names(unscored)}.");
        return recipe;
    }

    /// <summary>Adds the days that stand out every year, which are sought before the backtests' last part.</summary>
    /// <returns>The panel with its events, and their effects and the covariates' if there are any.</returns>
    public (Panel Panel, IReadOnlyList<CovariateEffect>? Effects) AddEvents(Panel panel, Recipe recipe)
    {
        int holidays = panel.Longest.Covariates?.Events.Count ?? 0;
        panel = YearlyPeaks.AddTo(panel, series => series.Values.Length - recipe.Holdout);
        if (CovariateSet.Of(panel.Longest.Covariates) is not { } known)
            return (panel, null);
        if (known.Events.Count > holidays)
            notes.Add(
                "These days stand out every year, and are expected to again: "
                    + $"{Names(known.Events.Skip(holidays).Select(peak => peak.Name))}."
            );

        panel = known.ApplyTo(panel, options.Horizon);
        return (panel, CovariateEffect.Of(panel, recipe.Season));
    }

    private void RequireCovariates(Panel panel)
    {
        var (end, stale, fromEachEnd) = ForecastRows.Of(panel, options);
        foreach (var series in fromEachEnd ? panel.Series : panel.Series.Except(stale))
            CovariateSet.Require(series, fromEachEnd ? options.Horizon : end - series.EndRow + options.Horizon);
    }

    /// <summary>A sheet often has its dates filled in ahead of its values.</summary>
    private void NoteEmptyEnd(int rows)
    {
        if (rows > 0)
            notes.Add(
                $"The forecast starts after the last value, before the {Units.Count(rows, "empty row")} at the end."
            );
    }

    /// <summary>With a column for each series, the interval's columns are named after them.</summary>
    private void CheckBoundNames(IReadOnlyList<string> names)
    {
        if (options.FromEachEnd || options.Interval is null)
            return;
        var bounds = names.SelectMany(name => new[] { $"{name}_lower", $"{name}_upper" });
        if (bounds.Intersect(names).FirstOrDefault() is { } taken)
            throw new InputException(
                $"--interval would write a second column '{taken}'. Rename that column, or leave it out with --columns."
            );
    }
}
