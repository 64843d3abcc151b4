namespace DeepTime.Engine.Data;

/// <summary>
/// What makes a value a glitch, beside the values around it. The reader asks this of a whole series, and a dataset of
/// the rows before a split.
/// </summary>
internal static class GlitchRules
{
    private const double DaysPerYear = 365.25;

    /// <summary>The isolated glitches among these values, found without a look at any later row.</summary>
    /// <param name="times">Null without a calendar. They may go on past the values, as may the columns.</param>
    /// <param name="columns">The covariates, and then the events.</param>
    public static List<Glitch> FindIn(double[] values, DateTime[]? times, double[][] columns, int covariates)
    {
        times = times?[..values.Length];
        var finder = FinderFor(values, times, CalendarSeason.Of(times));
        var unexplained = finder.Isolated().Where(glitch => !IsExplained(glitch.Row));
        return [.. unexplained.Select(glitch => Floored(glitch, values))];

        bool IsExplained(int row) =>
            columns.Take(covariates).Any(column => IsUnusual(column[..values.Length], row))
            || columns.Skip(covariates).Any(events => events[row] > 0);
    }

    public static GlitchFinder FinderFor(double[] values, IReadOnlyList<DateTime>? times, int season) =>
        new(values, season, RowsPerYear(times, season));

    /// <summary>Whether a covariate marks the row out: its value there is in an outer quarter of all of them.</summary>
    public static bool IsUnusual(double[] covariate, int row)
    {
        double value = covariate[row];
        int above = covariate.Count(other => other >= value);
        int below = covariate.Count(other => other <= value);
        return !double.IsNaN(value) && 4 * Math.Min(above, below) < covariate.Length;
    }

    /// <summary>A series that is otherwise never negative is not expected to be.</summary>
    public static Glitch Floored(Glitch glitch, double[] values)
    {
        bool isNeverNegative = values.Where((_, row) => row != glitch.Row).All(value => !(value < 0));
        return isNeverNegative ? glitch with { Expected = Math.Max(0, glitch.Expected) } : glitch;
    }

    private static int RowsPerYear(IReadOnlyList<DateTime>? times, int season)
    {
        if (times is not [var first, .., var last])
            return 0;
        double rows = DaysPerYear * (times.Count - 1) / (last - first).TotalDays;
        return rows > season - 1 && rows < times.Count ? (int)Math.Round(rows) : 0;
    }
}
