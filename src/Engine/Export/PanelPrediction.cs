using DeepTime.Engine.Data;
using DeepTime.Engine.Panels;

namespace DeepTime.Engine.Forecasting;

/// <summary>
/// One forecast of a panel by a model that was trained on one. The series need not be those it was trained on.
/// </summary>
internal sealed class PanelPrediction
{
    private readonly PanelExport _model;
    private readonly ForecastOptions _options;
    private readonly PanelIntervals _intervals;
    private readonly Panel _history;
    private readonly PreparedData _data;
    private readonly int _horizon;
    private readonly int _steps;

    public PanelPrediction(PanelExport model, Panel history, ForecastOptions options)
    {
        _model = model;
        _options = options;
        _horizon = model.Settings.Horizon;
        _steps = options.Steps ?? _horizon;
        if (_steps < 1 || _steps > _horizon)
            throw new InputException($"{_steps} steps were asked for; the model forecasts from 1 to {_horizon}.");
        _intervals = model.Intervals;
        _history = model.Match(history);
        _data = new(_history.ToDataset(_intervals.Season));
    }

    /// <summary>The rows after each series' own end.</summary>
    public PanelForecast FromEachEnd()
    {
        var paths = Paths([.. _history.Series.Select(_ => _steps)]);
        Timeline?[] times =
        [
            .. _history.Series.Select(series => series.Values.Length > 0 ? series.Time?.Continue(_steps) : null),
        ];
        var values = AsPanel(path => path.Values);
        return _options.Interval is null
            ? new(values)
            : new(values, AsPanel(path => path.Lower), AsPanel(path => path.Upper));

        Panel AsPanel(Func<Path, double[]> part) =>
            _history with
            {
                Series =
                [
                    .. _history.Series.Select(
                        (series, index) =>
                            new PanelSeries(series.Name, part(paths[index]), times[index]) { FirstRow = series.EndRow }
                    ),
                ],
            };
    }

    /// <summary>The same rows for all series. One that ended more than that many rows earlier is NaN in them.</summary>
    /// <param name="firstRow">On the shared clock.</param>
    /// <param name="past">The times up to that row.</param>
    public Forecast From(int firstRow, Timeline? past)
    {
        int[] lags = [.. _history.Series.Select(series => firstRow - series.EndRow)];
        var paths = Paths([.. lags.Select(lag => lag <= _steps ? lag + _steps : 0)]);
        string[] names = [.. _history.Series.Select(series => series.Name)];
        var future = past?.Continue(_steps);
        var values = AsSeries(path => path.Values);
        return _options.Interval is null
            ? new(values)
            : new(values, AsSeries(path => path.Lower), AsSeries(path => path.Upper));

        Series AsSeries(Func<Path, double[]> part) => new(names, [.. paths.Select(part).Select(LastRows)], future);

        double[] LastRows(double[] path) =>
            path.Length > 0 ? path[^_steps..] : [.. Enumerable.Repeat(double.NaN, _steps)];
    }

    /// <param name="lengths">For each series, the steps after its end: at most two horizons.</param>
    private Path[] Paths(int[] lengths)
    {
        var channels = _data.Source.Channels;
        int[] wanted =
        [
            .. Enumerable.Range(0, lengths.Length).Where(series => lengths[series] > 0 && channels[series].Length > 0),
        ];
        foreach (int series in wanted)
            CovariateSet.Require(_history.Series[series], lengths[series]);

        double[][] forecasts = [.. lengths.Select(_ => Array.Empty<double>())];
        if (_model.KeptForecasts(_data.Source) is { } kept)
        {
            foreach (int series in wanted)
                forecasts[series] = kept[(series * _horizon)..((series + 1) * _horizon)];
        }
        else
        {
            Extend(forecasts, wanted);
        }

        // Beyond its horizon, the model goes on from its own forecast.
        Extend(forecasts, [.. wanted.Where(series => lengths[series] > _horizon)]);
        return [.. forecasts.Select((steps, series) => Bounded(channels[series], [.. steps.Take(lengths[series])]))];
    }

    /// <summary>Adds a horizon to these series' forecasts.</summary>
    private void Extend(double[][] forecasts, int[] series)
    {
        if (series.Length == 0)
            return;
        var panel = _data.Source;
        History[] histories =
        [
            .. series.Select(index => new History(
                (double[])[.. panel.Channels[index], .. forecasts[index]],
                panel.SeriesTimes?[index]
            )
            {
                Known = _data.KnownOf(index),
            }),
        ];
        var models = new PanelModels(_model.Trained(), _data);
        foreach (var (index, next) in series.Zip(models.Forecast(histories)))
            forecasts[index] = [.. forecasts[index], .. next];
    }

    private Path Bounded(double[] history, double[] forecast)
    {
        double[] values = ZeroFloor.Apply(forecast, history, _options.AllowNegative);
        int[] closed = [.. ClosedSteps(history, values.Length)];
        foreach (int step in closed)
            values[step] = 0;
        if (_options.Interval is not { } level)
            return new(values, [], []);

        double[] widths = _intervals.HalfWidths(history, level, values.Length);
        foreach (int step in closed)
            widths[step] = 0;
        var below = values.Zip(widths, (value, width) => value - width);
        double[] lower = ZeroFloor.Apply(below, history, _options.AllowNegative);
        return new(values, lower, [.. values.Zip(widths, (value, width) => value + width)]);
    }

    /// <summary>
    /// The steps whose place in the season has always been 0, more often than the series' other zeros explain.
    /// </summary>
    private IEnumerable<int> ClosedSteps(double[] history, int steps)
    {
        const double Chance = 0.02;
        int season = _intervals.Season;
        if (season == 1 || !history.Contains(0))
            return [];
        var byPhase = history
            .Index()
            .Where(row => !double.IsNaN(row.Item))
            .ToLookup(row => row.Index % season, row => row.Item);
        var closed = byPhase.Where(phase => phase.All(value => value == 0)).ToList();
        double[] others = [.. byPhase.Except(closed).SelectMany(phase => phase)];

        // A phase that happens to be empty is counted among the others, which errs toward chance.
        var sure = closed.Where(phase =>
            season
                * Math.Pow((others.Count(0) + (double)phase.Count()) / (others.Length + phase.Count()), phase.Count())
            < Chance
        );
        var phases = sure.Select(phase => phase.Key).ToHashSet();
        return Enumerable.Range(0, steps).Where(step => phases.Contains((history.Length + step) % season));
    }

    /// <summary>One series' forecast, and its interval if there is one.</summary>
    private sealed record Path(double[] Values, double[] Lower, double[] Upper);
}
