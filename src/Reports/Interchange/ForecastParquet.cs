using System.Globalization;
using DeepTime.Engine.Evaluation;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using Parquet;
using Parquet.Schema;

namespace DeepTime.Reports.Interchange;

/// <summary>Passes on each of a finished trial's test forecasts.</summary>
public delegate void ForecastSource(TrialReport trial, Action<TestForecast> take);

/// <summary>
/// <c>forecasts.parquet</c>: a row for each value that a selected model forecast in its test. It holds one row group at
/// a time, and blocks, since a model must stay on its thread. New columns go at the end.
/// </summary>
public sealed class ForecastParquet
{
    private const int GroupRows = 250_000;

    private static readonly DataField Id = new DataField<string>("id");
    private static readonly DataField Series = new DataField<string>("series");
    private static readonly DataField Origin = new DataField<int>("origin");
    private static readonly DataField Step = new DataField<int>("step");
    private static readonly DataField Truth = new DataField<double?>("truth");
    private static readonly DataField Forecast = new DataField<double>("forecast");
    private static readonly DataField Scale = new DataField<double>("scale");
    private static readonly DataField Time = new DateTimeDataField(
        "time",
        DateTimeFormat.Timestamp,
        isAdjustedToUTC: false,
        DateTimeTimeUnit.Micros,
        isNullable: true
    );

    private static readonly DataField[] Own = [Series, Origin, Step, Time, Truth, Forecast, Scale];

    private readonly SweepPlan _plan;
    private readonly List<(string Axis, DataField Field)> _axes;
    private readonly string[] _series = new string[GroupRows];
    private readonly int[] _origins = new int[GroupRows];
    private readonly int[] _steps = new int[GroupRows];
    private readonly DateTime?[] _times = new DateTime?[GroupRows];
    private readonly double?[] _truths = new double?[GroupRows];
    private readonly double[] _forecasts = new double[GroupRows];
    private readonly double[] _scales = new double[GroupRows];
    private int _rows;

    private ForecastParquet(SweepPlan plan)
    {
        _plan = plan;
        var columns = PointColumns.Of(plan, Own.Select(field => field.Name));
        _axes = columns.ConvertAll(column => (column.Axis, FieldFor(column.Axis, column.Name)));
    }

    /// <summary>The trials that some table shows, and that succeeded.</summary>
    public static List<TrialReport> TrialsOf(SweepResults results) =>
        [.. results.Selected.Select(id => results.Trials[id]).Where(trial => trial.Scores is not null)];

    public static void Write(SweepResults results, ForecastSource source, Stream destination)
    {
        var trials = TrialsOf(results).ToDictionary(trial => trial.Trial.Id);
        var file = new ForecastParquet(results.Plan);
        var schema = new ParquetSchema([Id, .. file._axes.Select(axis => axis.Field), .. Own]);
        var options = new ParquetOptions();
        foreach (var field in schema.DataFields.Where(field => field != Forecast))
            options.ColumnEncodingHints[field.Name] = EncodingHint.Dictionary;

        // After a failure it gets no footer, so that no reader takes a part of it for the whole.
        var writer = ParquetWriter.CreateAsync(schema, destination, options).GetAwaiter().GetResult();
        foreach (var point in PointColumns.Points(results.Plan).Where(point => trials.ContainsKey(point.Trial!)))
        {
            var names = results.Plan.DataOf(point).Columns;
            source(trials[point.Trial!], forecast => file.Add(writer, point, names[forecast.Series], forecast));
            file.FlushAsync(writer, point).GetAwaiter().GetResult();
        }
        writer.DisposeAsync().AsTask().GetAwaiter().GetResult();
    }

    private static T? Parse<T>(string text)
        where T : struct, IParsable<T> => T.TryParse(text, CultureInfo.InvariantCulture, out var value) ? value : null;

    /// <summary>A setting whose values are all numbers is a column of numbers. Labels stay text.</summary>
    private DataField FieldFor(string axis, string name)
    {
        var values = _plan.Points.Select(point => point[axis]).Where(value => value.Length > 0).Distinct().ToList();
        bool isLabel = axis == "dataset" || (axis != "fold" && !_plan.IsSetting(axis));
        if (isLabel || values.Exists(value => Parse<double>(value) is null))
            return new DataField<string>(name);
        bool isWhole = values.TrueForAll(value => Parse<int>(value) is not null);
        return isWhole ? new DataField<int?>(name) : new DataField<double?>(name);
    }

    private void Add(ParquetWriter writer, GridPoint point, string series, TestForecast forecast)
    {
        for (int step = 0; step < forecast.Forecast.Length; step++)
        {
            if (_rows == GroupRows)
                FlushAsync(writer, point).GetAwaiter().GetResult();
            double truth = forecast.Truth.Span[step];
            _series[_rows] = series;
            _origins[_rows] = forecast.Origin;
            _steps[_rows] = step + 1;
            _times[_rows] = forecast.Times.IsEmpty ? null : forecast.Times.Span[step];
            _truths[_rows] = double.IsNaN(truth) ? null : truth;
            _forecasts[_rows] = forecast.Forecast.Span[step];
            _scales[_rows] = forecast.Scale;
            _rows++;
        }
    }

    private async Task FlushAsync(ParquetWriter writer, GridPoint point)
    {
        if (_rows == 0)
            return;
        using var group = writer.CreateRowGroup();
        await WriteAllAsync(group, Id, point.Trial!);
        foreach (var (axis, field) in _axes)
            await WriteAllAsync(group, field, point[axis]);
        await group.WriteAsync(Series, new ArraySegment<string>(_series, 0, _rows));
        await group.WriteAsync<int>(Origin, _origins.AsMemory(0, _rows));
        await group.WriteAsync<int>(Step, _steps.AsMemory(0, _rows));
        await group.WriteAsync<DateTime>(Time, _times.AsMemory(0, _rows));
        await group.WriteAsync<double>(Truth, _truths.AsMemory(0, _rows));
        await group.WriteAsync<double>(Forecast, _forecasts.AsMemory(0, _rows));
        await group.WriteAsync<double>(Scale, _scales.AsMemory(0, _rows));
        _rows = 0;
    }

    /// <summary>Writes one value in every row.</summary>
    private Task WriteAllAsync(ParquetRowGroupWriter group, DataField field, string text)
    {
        if (field is DataField<int?>)
            return group.WriteAsync<int>(field, Repeated(Parse<int>(text)).AsMemory());
        if (field is DataField<double?>)
            return group.WriteAsync<double>(field, Repeated(Parse<double>(text)).AsMemory());
        return group.WriteAsync(field, Repeated(text.Length == 0 ? null : text));
    }

    private T[] Repeated<T>(T value) => [.. Enumerable.Repeat(value, _rows)];
}
