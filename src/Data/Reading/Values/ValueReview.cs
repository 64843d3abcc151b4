using System.Globalization;
using DeepTime.Engine.Data;

namespace DeepTime.Engine.Reading.Values;

/// <summary>Looks over each series that is read for values that are probably wrong, and warns of them.</summary>
/// <param name="incompleteStep">The last step, if it is known to be incomplete. A series may end before it.</param>
internal sealed class ValueReview(Source source, DateTime? incompleteStep)
{
    /// <summary>More warnings than this are only counted.</summary>
    private const int MostWarnings = 8;

    private readonly bool _replaces = source.Options.Glitches == Glitches.Replace;
    private readonly List<(string Series, string Text)> _warnings = [];
    private (Timeline? Time, int Season) _last;

    /// <summary>With <see cref="Glitches.Replace"/>, it changes the series' values in place.</summary>
    /// <param name="lineOf">The file's line for a row of the series.</param>
    /// <returns>What it changed; null unless it replaces glitches.</returns>
    public IReadOnlyList<Replacement>? Check(PanelSeries series, Func<int, int?> lineOf)
    {
        if (source.Options.RowByRow)
            return null;
        double[] values = series.Values;
        foreach (string warning in Sentinels.Warnings(series.Name, values))
            _warnings.Add((series.Name, warning));

        var calendar = series.Time is { IsCalendar: true } time ? time.Times : null;
        var finder = GlitchRules.FinderFor(values, calendar, SeasonOf(series.Time));
        int lastRow = Array.FindLastIndex(values, value => !double.IsNaN(value));
        bool endsEarly = lastRow >= 0 && incompleteStep is { } step && series.Time?.Times[lastRow] == step;
        var end = calendar is null ? null : finder.IncompleteEnd(endsEarly);
        List<Replacement> replacements = [];

        // Gathering has warned already of a step that it saw end early.
        if (end is { } last && (_replaces || !endsEarly) && !IsExplained(series, last.Row))
            Report(last, "is the last value, and so low that its period looks incomplete");
        foreach (
            var glitch in finder.Isolated().Where(glitch => glitch.Row != end?.Row && !IsExplained(series, glitch.Row))
        )
            Report(glitch, "is far from the values around it");
        return _replaces ? replacements : null;

        void Report(Glitch glitch, string fault)
        {
            var (row, expected) = GlitchRules.Floored(glitch, values);
            string line = lineOf(row) is { } number ? $"line {number}: " : "";
            string when = series.Time is null ? "" : $" at {series.Time.Format(row)}";
            string finding = $"{line}{Shown(values[row])} in {Words.Quote(series.Name)}{when} {fault}";
            _warnings.Add((series.Name, $"Warning: {finding}.{Outcome(expected)}"));
            if (!_replaces)
                return;
            replacements.Add(new(row, values[row], expected));
            values[row] = expected;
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

    /// <summary>Where the rows are scored, what becomes of a glitch depends on the part that it is in.</summary>
    private string Outcome(double expected)
    {
        string replace = ReadOptions.Hint("glitches", "replace");
        if (source.Options.IsScored)
            return _replaces ? "" : $" It was kept; {replace} keeps models from learning it.";
        return _replaces
            ? $" It was taken as {Shown(expected)}; if it is right, give {ReadOptions.Hint("glitches", "keep")}."
            : $" It was kept; {replace} takes it as {Shown(expected)}.";
    }

    /// <summary>Whether a covariate or a holiday marks the row out from most others.</summary>
    private bool IsExplained(PanelSeries series, int row)
    {
        if (series.Covariates?.Values.Any(column => GlitchRules.IsUnusual(column, row)) == true)
            return true;
        return series.Time is { IsCalendar: true } time
            && source.Holidays.Any(holiday => holiday.Dates.Contains(DateOnly.FromDateTime(time.Times[row])));
    }

    /// <summary>A frame's channels all have the same clock.</summary>
    private int SeasonOf(Timeline? time)
    {
        if (_last.Season == 0 || !ReferenceEquals(_last.Time, time))
            _last = (time, time is { IsCalendar: true } ? CalendarSeason.Of(time.Times) : 1);
        return _last.Season;
    }
}
