using DeepTime.Engine.Data;

namespace DeepTime.Engine.Reading.Times;

/// <summary>Gives each row its place on an even grid of times, which also has places for the absent rows.</summary>
internal sealed class TimeGrid
{
    /// <summary>A logger's clock may be off the grid by this share of a step.</summary>
    public const double Jitter = 0.3;

    /// <summary>A grid may have this many places for each that has a row.</summary>
    private const int MostAbsent = 10;

    /// <summary>The same where the options say that steps have no rows.</summary>
    private const int MostAbsentIfExpected = 1000;

    private readonly Source _source;
    private readonly TimeColumn _column;
    private readonly int[] _lines;
    private readonly TimeStep _step;
    private readonly long _mostPlaces;
    private readonly List<DateTime> _times = [];
    private readonly List<TimeSpan>? _offsets;

    private TimeGrid(Source source, TimeColumn column, int[] distinctRows, int[] lines, TimeStep step)
    {
        _source = source;
        _column = column;
        _lines = lines;
        _step = step;
        bool expectsAbsent = column.Step is not null || source.Options.Absent == AbsentRows.Zero;
        _mostPlaces = Math.Min(
            ReadLimits.Rows,
            (long)(expectsAbsent ? MostAbsentIfExpected : MostAbsent) * distinctRows.Length
        );
        _offsets = column.Offsets is null ? null : [];
    }

    /// <param name="order">The rows, oldest first.</param>
    /// <returns>The grid, and each row's place on it.</returns>
    public static (Timeline Timeline, int[] Position) Place(Source source, TimeColumn column, int[] order, int[] lines)
    {
        int[] distinctRows = [.. order.DistinctBy(row => column.Instants[row])];
        var grid = new TimeGrid(source, column, distinctRows, lines, StepFinder.Infer(column, distinctRows));
        int[] position = new int[lines.Length];
        foreach (var (row, place) in order.Zip(grid.Fill(order)))
            position[row] = place;
        return (grid.ToTimeline(), position);
    }

    /// <summary>A grid for one series of a long frame.</summary>
    /// <param name="rows">Its rows, oldest first.</param>
    /// <returns>The grid, and the places of those rows in their order.</returns>
    public static (Timeline Timeline, int[] Places) PlaceAlone(
        Source source,
        TimeColumn column,
        int[] rows,
        int[] lines,
        TimeStep step
    )
    {
        var grid = new TimeGrid(source, column, rows, lines, step);
        int[] places = grid.Fill(rows);
        return (grid.ToTimeline(), places);
    }

    private int[] Fill(int[] order)
    {
        int[] places = new int[order.Length];
        for (int i = 0; i < order.Length; i++)
        {
            int row = order[i];
            if (i == 0)
            {
                Add(_column.Times[row], row);
            }
            else if (_column.Instants[order[i - 1]] != _column.Instants[row])
            {
                AddAbsentBetween(order[i - 1], row);
                Add(_column.Times[row], row);
            }
            places[i] = _times.Count - 1;
        }
        return places;
    }

    private static int MonthNumber(DateTime time) => 12 * time.Year + time.Month;

    private Timeline ToTimeline() => new(_column.Name, _column.Style, _step, _times, _offsets);

    /// <summary>Adds a place at this time, with the UTC offset of this row.</summary>
    private void Add(DateTime time, int row)
    {
        _times.Add(time);
        _offsets?.Add(_column.Offsets![row]);
    }

    private void AddAbsentBetween(int before, int row)
    {
        // The target is the row's time on the clock of the row before it. Opening hours keep to the wall clock.
        var elapsed = _column.Instants[row] - _column.Instants[before];
        var target = _step.HasOpeningHours ? _column.Times[row] : _column.Times[before] + elapsed;

        var next = _step.Next(_column.Times[before]);
        while (true)
        {
            double stepsLeft = StepsBetween(next, target);
            if (Math.Abs(stepsLeft) <= Jitter)
                return;

            // The odd row at a closed time gets a place of its own.
            if (stepsLeft < 0 && !_step.IsOpen(_column.Times[row]))
                return;
            if (stepsLeft < 0)
                throw OffGrid(before, row, $"does not fit the usual step of {ToTimeline().StepText}");
            if (_times.Count >= _mostPlaces)
            {
                string step = ToTimeline().StepText;
                throw OffGrid(before, row, $"leaves far more steps of {step} absent than the file has rows");
            }
            Add(next, before);
            next = _step.Next(next);
        }
    }

    /// <summary>A step of months is measured in single months, whatever the day.</summary>
    private double StepsBetween(DateTime from, DateTime to) =>
        _step.Months > 0 ? MonthNumber(to) - MonthNumber(from) : (to - from) / _step.Length;

    private InputException OffGrid(int before, int row, string fault) =>
        _source.Error(
            _lines[row],
            $"{_column.Texts[row]} follows {_column.Texts[before]} (line {_lines[before]}), which {fault}. "
                + $"Correct it, gather the rows into steps with {ReadOptions.Hint("every", "STEP")}, "
                + $"or take them as evenly spaced with {ReadOptions.Hint("time", ReadOptions.NoTime)}."
        );
}
