using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Forecasting;
using DeepTime.Sweeps.Formatting;
using static DeepTime.Forecasting.Steps.ForecastNotes;

namespace DeepTime.Forecasting.Steps;

/// <summary>A forecast's values, with the history that they follow.</summary>
internal sealed record Predicted(Panel History, PanelForecast Forecast, bool FromEachEnd);

/// <summary>Has a model forecast the rows that the options and the series' ends call for.</summary>
internal sealed class Prediction(AutoForecastOptions options, ForecastNotes notes)
{
    private int Steps => options.Horizon;

    /// <param name="model">Null to repeat each series' last value.</param>
    public Predicted OfPanel(Forecaster? model, Panel panel)
    {
        var rows = ForecastRows.Of(panel, options);
        NoteRows(rows, panel);
        if (model is null)
            return new(panel, LastValues(panel, rows.FromEachEnd), rows.FromEachEnd);

        var asked = new ForecastOptions
        {
            Steps = Steps,
            Interval = options.Interval,
            AllowNegative = options.AllowNegative,
        };
        var forecast = rows.FromEachEnd
            ? model.PredictEach(panel, asked)
            : AsPanels(model.PredictTogether(panel, asked), panel, rows.End);
        return new(panel, forecast, rows.FromEachEnd);
    }

    /// <summary>With a model of fixed columns. It forecasts its whole horizon, and knows no floor at zero.</summary>
    public Predicted OfColumns(Forecaster model, Series columns)
    {
        var history = columns.Select(model.Columns);
        var (values, lower, upper) = model.Predict(history, options.Interval);
        var forecast = new Forecast(Shown(values)!, Shown(lower), Shown(upper));
        var panel = Panel.Of(history);
        return new(panel, AsPanels(forecast, panel, columns.Rows), options.FromEachEnd);

        Series? Shown(Series? part)
        {
            if (part?.Take(Steps) is not { } taken)
                return null;
            return taken with { Channels = [.. taken.Channels.Zip(history.Channels, Floored)] };
        }
    }

    /// <param name="firstRow">The row, counted from 0, that the forecast starts at.</param>
    private static PanelForecast AsPanels(Forecast forecast, Panel history, int firstRow)
    {
        return new(AsPanel(forecast.Values)!, AsPanel(forecast.Lower), AsPanel(forecast.Upper));

        Panel? AsPanel(Series? part)
        {
            var series = part?.Names.Zip(part.Channels, (name, values) =>
                new PanelSeries(name, values, part.Time) { FirstRow = firstRow }
            );
            return series is null ? null : history with { Series = [.. series] };
        }
    }

    private static string WithItsEnd(PanelSeries series) =>
        Spelling.Shorten(series.Name)
        + (series.Time is { } time ? $" (ended on {time.Format(series.Values.Length - 1)})" : "");

    private void NoteRows(ForecastRows rows, Panel panel)
    {
        if (rows.FromEachEnd && !options.FromEachEnd)
        {
            string reason = panel.SharesClock
                ? "Most series ended long before the last one"
                : "The series share no clock";
            notes.Add($"{reason}, so the output has a row for each series and step, as with --long.");
        }
        else if (!rows.FromEachEnd && rows.Stale.Count > 0)
        {
            notes.Add(
                $"Blank, for having ended more than {Units.Count(Steps, "step")} before the rest: "
                    + $"{Names(rows.Stale.Select(WithItsEnd))}. "
                    + "--long forecasts each series from its own end."
            );
        }
    }

    private double[] Floored(double[] forecast, double[] history) =>
        ZeroFloor.Apply(forecast, history, options.AllowNegative);

    /// <summary>Without a backtest nothing is known of its errors, so its intervals are blank.</summary>
    private PanelForecast LastValues(Panel panel, bool fromEachEnd)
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
            if (fromEachEnd && series.Values.Length == 0)
                return series;
            var from = fromEachEnd ? series : latest;
            bool isBlank = series.Values.Length == 0 || from.EndRow - series.EndRow > Steps;
            double[] values = [.. Enumerable.Repeat(isBlank ? double.NaN : value(series), Steps)];
            return new(series.Name, values, from.Time?.Continue(Steps)) { FirstRow = from.EndRow };
        }
    }
}
