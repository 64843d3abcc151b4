using System.Globalization;
using DeepTime.Engine.Data;

namespace DeepTime.Engine.Reading.Values;

/// <summary>Looks over each series that is read for values that are probably wrong, and warns of them.</summary>
/// <param name="incompleteStep">The last step, if it is known to be incomplete. A series may end before it.</param>
internal sealed class ValueReview(Source source, DateTime? incompleteStep)
{
    /// <summary>More warnings than this are only counted.</summary>
    private const int MostWarnings = 8;

    private const double DaysPerYear = 365.25;

    private readonly bool _replaces = source.Options.Glitches == Glitches.Replace;
    private readonly List<(string Series, string Text)> _warnings = [];
    private (Timeline? Time, int Season) _last;

    /// <summary>With <see cref="Glitches.Replace"/>, it changes the series' values in place.</summary>
    /// <param name="lineOf">The file's line for a row of the series.</param>
    public void Check(PanelSeries series, Func<int, int?> lineOf)
    {
        if (source.Options.RowByRow)
            return;
        double[] values = series.Values;
        foreach (string warning in Sentinels.Warnings(series.Name, values))
            _warnings.Add((series.Name, warning));

        int season = SeasonOf(series.Time);
        var finder = new GlitchFinder(values, season, RowsPerYear(series.Time, season));
        int lastRow = Array.FindLastIndex(values, value => !double.IsNaN(value));
        bool endsEarly = lastRow >= 0 && incompleteStep is { } step && series.Time?.Times[lastRow] == step;
        var end = series.Time is { IsCalendar: true } ? finder.IncompleteEnd(endsEarly) : null;

        // Gathering has warned already of a step that it saw end early.
        if (end is { } last && (_replaces || !endsEarly) && !IsExplained(series, last.Row))
            Report(last, "is the last value, and so low that its period looks incomplete");
        foreach (
            var glitch in finder.Isolated().Where(glitch => glitch.Row != end?.Row && !IsExplained(series, glitch.Row))
        )
            Report(glitch, "is far from the values around it");

        void Report(Glitch glitch, string fault)
        {
            bool isNeverNegative = values.Where((_, row) => row != glitch.Row).All(value => !(value < 0));
            double expected = isNeverNegative ? Math.Max(0, glitch.Expected) : glitch.Expected;
            string line = lineOf(glitch.Row) is { } number ? $"line {number}: " : "";
            string time = series.Time is null ? "" : $" at {series.Time.Format(glitch.Row)}";
            string outcome = _replaces
                ? $"It was taken as {Shown(expected)}; if it is right, give {ReadOptions.Hint("glitches", "keep")}."
                : $"It was kept; {ReadOptions.Hint("glitches", "replace")} takes it as {Shown(expected)}.";
            _warnings.Add(
                (
                    series.Name,
                    $"Warning: {line}{Shown(values[glitch.Row])} in {Source.Quote(series.Name)}{time} {fault}. "
                        + $"{outcome}"
                )
            );
            if (_replaces)
                values[glitch.Row] = expected;
        }
    }

    /// <summary>Adds the warnings to the notes.</summary>
    /// <param name="kept">The series that the reader gives back.</param>
    public void Finish(IEnumerable<string> kept)
    {
        var names = kept.ToHashSet();
        var warnings = _warnings.FindAll(warning => names.Contains(warning.Series));
        source.Notes.AddRange(warnings.Take(MostWarnings).Select(warning => warning.Text));
        if (warnings.Count > MostWarnings)
            source.Notes.Add($"There are {warnings.Count - MostWarnings:N0} more such warnings.");
    }

    private static string Shown(double value) =>
        value.ToString(Math.Abs(value) is >= 1000 and < 1e15 ? "0" : "G4", CultureInfo.InvariantCulture);

    /// <summary>Whether a covariate or a holiday marks the row out from most others.</summary>
    private bool IsExplained(PanelSeries series, int row)
    {
        foreach (double[] column in series.Covariates?.Values ?? [])
        {
            if (!double.IsNaN(column[row]) && IsInOuterQuarter(column, column[row]))
                return true;
        }
        return series.Time is { IsCalendar: true } time
            && source.Holidays.Any(holiday => holiday.Dates.Contains(DateOnly.FromDateTime(time.Times[row])));
    }

    private static bool IsInOuterQuarter(double[] column, double value) =>
        4 * Math.Min(column.Count(other => other >= value), column.Count(other => other <= value)) < column.Length;

    private static int RowsPerYear(Timeline? time, int season)
    {
        if (time is not { IsCalendar: true, Times: [var first, .., var last] })
            return 0;
        double rows = DaysPerYear * (time.Times.Count - 1) / (last - first).TotalDays;
        return rows > season - 1 && rows < time.Times.Count ? (int)Math.Round(rows) : 0;
    }

    /// <summary>A table's channels all have the same clock.</summary>
    private int SeasonOf(Timeline? time)
    {
        if (_last.Season == 0 || !ReferenceEquals(_last.Time, time))
            _last = (time, time is { IsCalendar: true } ? CalendarSeason.Of(time.Times) : 1);
        return _last.Season;
    }
}
