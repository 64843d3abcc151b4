using DeepTime.Engine.Reading;

namespace DeepTime.Engine.Data;

/// <summary>Turns series' covariates and events into a dataset's arrays. Series on the same dates share them.</summary>
internal sealed class CovariateColumns
{
    private readonly Dictionary<(IReadOnlyList<CalendarEvent>, DateTime, DateTime, int), double[][]> _events = [];
    private readonly Dictionary<(double[], int), double[]> _filled = [];
    private long _values;

    /// <param name="rows">The series' own.</param>
    public double[][] Of(Covariates known, Timeline? time, int rows)
    {
        if (known.Count > Covariates.Most)
            throw new InputException(
                $"There are {known.Count:N0} covariates and events; the limit is {Covariates.Most}."
            );
        if (rows == 0)
            return [.. Enumerable.Repeat<double[]>([0], known.Count)];
        var columns = known.Names.Zip(known.Values, (name, values) => Filled(name, values, rows));
        return [.. columns, .. EventsOf(known, time, rows)];
    }

    /// <summary>Gaps within the series are filled, and the array ends before the first gap after it.</summary>
    private double[] Filled(string name, double[] values, int rows)
    {
        if (values.Length < rows || values.Any(double.IsInfinity))
            throw new InputException(
                $"The covariate {Words.Quote(name)} needs a number or NaN for each of {rows:N0} rows."
            );
        if (!values.Contains(double.NaN))
            return values;
        if (_filled.TryGetValue((values, rows), out double[]? known))
            return known;

        int lacking = values.AsSpan(rows).IndexOf(double.NaN);
        double[] filled = lacking < 0 ? [.. values] : values[..(rows + lacking)];
        double last = filled.FirstOrDefault(value => !double.IsNaN(value));
        foreach (ref double value in filled.AsSpan())
        {
            if (double.IsNaN(value))
                value = last;
            last = value;
        }
        _filled[(values, rows)] = filled;
        return filled;
    }

    private double[][] EventsOf(Covariates known, Timeline? time, int rows)
    {
        if (known.Events.Count == 0)
            return [];
        if (time is not { IsCalendar: true })
            throw new InputException("Holidays and other events need a time column with dates.");
        var key = (known.Events, time.Times[0], time.Times[^1], rows);
        if (_events.TryGetValue(key, out double[][]? made))
            return made;

        _values += (long)known.Events.Count * (rows + known.EventRowsAhead);
        if (_values > ReadLimits.Values)
            throw new InputException(
                $"The series' events would take more than {ReadLimits.Values:N0} values, which is the limit."
            );
        DateTime[] times = [.. time.Times.Take(rows), .. time.Continue(known.EventRowsAhead + 1).Times];
        bool spansDays = time.Step.Months > 0 || time.Step.Length.TotalDays > 1;
        _events[key] = [.. known.Events.Select(each => Counts(each, times, spansDays, EndsItsStep(time.Step)))];
        return _events[key];
    }

    /// <summary>A row that is dated at a month's end stands for the days before it.</summary>
    private static bool EndsItsStep(TimeStep step) => step is { Months: > 0, DayOfMonth: TimeStep.MonthEnd };

    /// <param name="times">The rows', and one more.</param>
    private static double[] Counts(CalendarEvent happening, DateTime[] times, bool spansDays, bool endsItsStep)
    {
        int[] days = [.. happening.Dates.Select(date => date.DayNumber).Distinct().Order()];
        double[] counts = new double[times.Length - 1];
        for (int row = 0; row < counts.Length; row++)
        {
            int day = DayOf(row);
            int next = spansDays ? DayOf(row + 1) : day + 1;
            counts[row] = endsItsStep ? Before(day + 1) - Before(day + 1 - (next - day)) : Before(next) - Before(day);
        }
        return counts;

        int DayOf(int row) => DateOnly.FromDateTime(times[row]).DayNumber;

        int Before(int day)
        {
            int found = Array.BinarySearch(days, day);
            return found >= 0 ? found : ~found;
        }
    }
}
