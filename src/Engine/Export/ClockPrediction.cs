using System.Numerics.Tensors;
using DeepTime.Engine.Data;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Protocols.SharedClock;

namespace DeepTime.Engine.Forecasting;

/// <summary>One forecast past the end of one history, whose channels are in the model's order.</summary>
internal sealed class ClockPrediction
{
    private const string Operator = ExportedForecaster.OperatorName;

    private readonly ClockExport _model;
    private readonly Series _history;
    private readonly Scaler _scaler;
    private readonly Timeline? _future;
    private readonly int _lookback;
    private readonly int _horizon;

    public ClockPrediction(ClockExport model, Series history)
    {
        _lookback = model.Settings.Lookback;
        _horizon = model.Settings.Horizon;
        if (history.Rows < _lookback)
            throw new InputException($"The model looks back {_lookback:N0} rows; the series has {history.Rows:N0}.");
        CovariateSet.Require(
            new(history.Names[0], history.Channels[0], history.Time) { Covariates = history.Covariates },
            _horizon
        );
        _model = model;
        _history = history;
        _scaler = model.ScalerFor(history);
        _future = history.Time?.Continue(_horizon);
    }

    /// <param name="interval">The share of values that the interval should cover; null for none.</param>
    public Forecast Make(double? interval)
    {
        double[][] lookbacks = [.. _history.Channels.Select(LookbackOf)];
        double[][] forecasts = _model.HasOperator ? [.. lookbacks.Select(ByMatrix)] : ByModel(lookbacks);
        var values = new Series(_history.Names, forecasts, _future);
        return interval is { } level ? new(values, Bound(values, level, -1), Bound(values, level, +1)) : new(values);
    }

    private Series Bound(Series values, double level, int side)
    {
        double[][] bounds = [.. values.Channels.Select(steps => steps.ToArray())];
        foreach (var (channel, steps) in bounds.Index())
        {
            for (int step = 0; step < steps.Length; step++)
                steps[step] += side * _scaler.Scale[channel] * ErrorQuantiles.At(_model.File, level, channel, step);
        }
        return values with { Channels = bounds };
    }

    /// <summary>If the whole lookback is a gap, the last known value stands in.</summary>
    private double[] LookbackOf(double[] values, int channel)
    {
        double[] lookback = values[^_lookback..];
        if (lookback.All(double.IsNaN))
            Array.Fill(lookback, values.LastOrDefault(value => !double.IsNaN(value), _scaler.Mean[channel]));
        return lookback;
    }

    /// <summary>
    /// Without libtorch. DeepTime's basis fits the values that are there; a plain matrix needs the gaps bridged.
    /// </summary>
    private double[] ByMatrix(double[] lookback, int channel)
    {
        double[] standardised = [.. lookback.Select(value => _scaler.Standardise(channel, value))];
        bool fitsAroundGaps = _model.Bases.Count > 0 && standardised.Contains(double.NaN);
        double[] forecast = fitsAroundGaps ? ByBases(standardised) : TimesOperator(Gaps.Bridge(standardised), channel);
        return [.. forecast.Select(value => _scaler.Restore(channel, value))];
    }

    private double[] ByBases(double[] lookback)
    {
        double[] mean = new double[_horizon];
        foreach (var basis in _model.Bases)
            TensorPrimitives.MultiplyAdd<double>(
                basis.Fit(lookback).AsSpan(_lookback),
                1.0 / _model.Bases.Count,
                mean,
                mean
            );
        return mean;
    }

    private double[] TimesOperator(double[] lookback, int channel)
    {
        bool isPerChannel = _model.File.Shape(Operator)[0] > 1;
        var matrix = _model.File.Get<float>(Operator)[(isPerChannel ? channel * _horizon * _lookback : 0)..];
        double[] row = new double[_lookback];
        double[] forecast = new double[_horizon];
        for (int step = 0; step < _horizon; step++)
        {
            TensorPrimitives.ConvertTruncating<float, double>(matrix.Slice(step * _lookback, _lookback), row);
            forecast[step] = FixedOrder.Dot(row, lookback);
        }
        return forecast;
    }

    /// <summary>
    /// A model may mix its channels. One that it never trained on is hidden from the others, as it was in training.
    /// </summary>
    private double[][] ByModel(double[][] lookbacks)
    {
        double[][] forecasts = Run(lookbacks);
        if (_model.Untrained.Count == 0)
            return forecasts;

        double[] gap = [.. Enumerable.Repeat(double.NaN, _lookback)];
        double[][] others = Run([
            .. lookbacks.Select((lookback, channel) => _model.Untrained.Contains(channel) ? gap : lookback),
        ]);
        return [.. others.Select((steps, channel) => _model.Untrained.Contains(channel) ? forecasts[channel] : steps)];
    }

    /// <summary>Runs the model on a dataset of one window, whose horizon is a gap.</summary>
    private double[][] Run(double[][] lookbacks)
    {
        var past = _history.Time;
        var models = _model.Trained();
        if (models.Combined.Any(member => member.Settings.DatetimeCount > 0) && past is not { IsCalendar: true })
            throw new InputException(
                "The model takes datetime features, so the series needs a time member with dates."
            );

        int rows = _lookback + _horizon;
        double[][] channels =
        [
            .. lookbacks.Select(lookback => lookback.Concat(Enumerable.Repeat(double.NaN, _horizon)).ToArray()),
        ];
        var time = past is null
            ? null
            : past with
            {
                Times = [.. past.Times.TakeLast(_lookback), .. _future!.Times],
                Offsets = null,
            };
        var series = new Series(_history.Names, channels, time)
        {
            Covariates = _history.Covariates?.From(_history.Rows - _lookback),
        };
        var dataset = series.ToDataset(new(rows, rows, rows));
        ExportCheck.CheckLookback(_model, models, dataset.Shape);
        var effects = _model.EffectsFor(dataset.Shape);
        var window = new PreparedData(dataset, _scaler, bridgesGaps: true, effects);
        using var rebuilt = ClockModels.Rebuild(models, window);
        return rebuilt.Predict(starts: [0]);
    }
}
