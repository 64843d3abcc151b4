using System.Globalization;
using DeepTime.Engine.Data;

namespace DeepTime.Engine.Effects;

/// <summary>
/// Finds the days on which daily series peak or dip every year, such as the week before Christmas. They lie beyond any
/// lookback, and as events their effect is learnt from the whole history.
/// </summary>
public static class YearlyPeaks
{
    /// <summary>
    /// A day must stand this many robust standard deviations from the same weekday of the weeks around it.
    /// </summary>
    private const double Threshold = 3.5;

    private const int WeeksAround = 5;
    private const int MostSeries = 200;
    private const int MostPeaks = 48;

    /// <summary>An event has dates for this many years on each side of the data.</summary>
    private const int SpareYears = 25;

    /// <summary>The median absolute value of a standard normal draw.</summary>
    private const double NormalDeviation = 0.6745;

    /// <summary>The panel with the peaks that <see cref="Find"/> gives among its events.</summary>
    public static Panel AddTo(Panel panel, Func<PanelSeries, int> rowsOf)
    {
        if (Find(panel, rowsOf) is not { Count: > 0 } peaks)
            return panel;
        var events = With(panel.Longest.Covariates, peaks).Events;
        return panel with
        {
            Series =
            [
                .. panel.Series.Select(series =>
                    series with
                    {
                        Covariates = (series.Covariates ?? Covariates.None) with { Events = events },
                    }
                ),
            ],
        };
    }

    /// <summary>The same for channels on one clock, of which only the first rows are looked at.</summary>
    public static Series AddTo(Series table, int rows) =>
        Find(Panel.Of(table.Take(rows)), series => series.Values.Length) is { Count: > 0 } peaks
            ? table with
            {
                Covariates = With(table.Covariates, peaks),
            }
            : table;

    /// <summary>
    /// An event for each day that stands out in every year, of at least two. None unless the steps are days.
    /// </summary>
    /// <param name="rowsOf">For each series, how many of its first rows may be looked at.</param>
    public static IReadOnlyList<CalendarEvent> Find(Panel panel, Func<PanelSeries, int> rowsOf)
    {
        if (panel.Longest.Time is not { IsCalendar: true, Step.Length.TotalDays: 1 })
            return [];

        // A guess in the place of a glitch may have been made from later rows.
        var scores = Scores(panel with { Series = [.. panel.Series.Select(series => series.AsWritten())] }, rowsOf);
        if (scores.Count == 0)
            return [];

        int firstYear = scores.Keys.Min().Year;
        int lastYear = scores.Keys.Max().Year;
        var holidays = (panel.Longest.Covariates?.Events ?? []).SelectMany(each => each.Dates).ToHashSet();
        List<(CalendarEvent Event, double Size)> peaks = [];
        foreach (var (name, dateIn) in Rules())
        {
            DateOnly[] seen = [.. Years(firstYear, lastYear).Select(dateIn).Where(scores.ContainsKey)];
            if (seen.Length < 2 || seen.All(holidays.Contains))
                continue;

            // With many years, one in four may fail to show it.
            int sign = Math.Sign(seen.Sum(date => scores[date]));
            double size = seen.Select(date => sign * scores[date]).Order().ElementAt(seen.Length / 4);
            if (size < Threshold)
                continue;
            peaks.Add((new(name, [.. Years(firstYear - SpareYears, lastYear + SpareYears).Select(dateIn)]), size));
            foreach (var date in seen)
                scores[date] = 0;
        }

        int room = Math.Min(MostPeaks, Covariates.Most - (panel.Longest.Covariates?.Count ?? 0));
        return
        [
            .. peaks
                .OrderByDescending(peak => peak.Size)
                .Take(room)
                .Select(peak => peak.Event)
                .OrderBy(peak => peak.Dates[0]),
        ];
    }

    private static Covariates With(Covariates? known, IEnumerable<CalendarEvent> peaks) =>
        (known ?? Covariates.None) with
        {
            Events = [.. known?.Events ?? [], .. peaks],
        };

    private static IEnumerable<int> Years(int first, int last) =>
        Enumerable.Range(first, last - first + 1).Where(year => year is > 1 and < 9999);

    /// <summary>
    /// Fixed dates first. Then the days around Easter, and weekdays such as the Sunday from 8 May on.
    /// </summary>
    private static IEnumerable<(string Name, Func<int, DateOnly> DateIn)> Rules()
    {
        DateOnly[] days = [.. Enumerable.Range(0, 365).Select(new DateOnly(2001, 1, 1).AddDays)];
        foreach (var day in days)
            yield return (NameOf(day), year => new(year, day.Month, day.Day));
        foreach (int offset in Enumerable.Range(-7, 10))
        {
            yield return (offset == 0 ? "Easter" : $"Easter {offset:+0;-0}", year =>
                EasterSunday(year).AddDays(offset)
            );
        }

        yield return ("Black Friday", year => OnOrAfter(new(year, 11, 23), DayOfWeek.Friday));
        yield return ("Cyber Monday", year => OnOrAfter(new(year, 11, 26), DayOfWeek.Monday));

        // These starts give a month's first to fourth and last weekdays.
        var starts = days.Where(day => day.Day is 1 or 8 or 15 or 22 || day.AddDays(7).Day == 1);
        foreach (var start in starts)
        {
            foreach (var weekday in Enum.GetValues<DayOfWeek>())
                yield return ($"the {weekday} from {NameOf(start)}", year =>
                    OnOrAfter(new(year, start.Month, start.Day), weekday)
                );
        }

        static string NameOf(DateOnly day) => day.ToString("d MMMM", CultureInfo.InvariantCulture);

        static DateOnly OnOrAfter(DateOnly date, DayOfWeek weekday) => date.AddDays((weekday - date.DayOfWeek + 7) % 7);
    }

    /// <summary>The Sunday after the Church's first full moon of spring, by Oudin's rule (1940).</summary>
    private static DateOnly EasterSunday(int year)
    {
        int century = year / 100;
        int golden = year % 19;
        int epact = (century - century / 4 - (8 * century + 13) / 25 + 19 * golden + 15) % 30;
        bool isDayEarlier = epact == 29 || (epact == 28 && golden > 10);
        var fullMoon = new DateOnly(year, 3, 21).AddDays(isDayEarlier ? epact - 1 : epact);
        return fullMoon.AddDays(7 - (int)fullMoon.DayOfWeek);
    }

    /// <summary>For each date, how far the series stand out together.</summary>
    private static Dictionary<DateOnly, double> Scores(Panel panel, Func<PanelSeries, int> rowsOf)
    {
        var longest = panel
            .Series.Where(series => series.Time is not null && rowsOf(series) > 0)
            .OrderByDescending(rowsOf)
            .Take(MostSeries);
        var byDate = longest
            .SelectMany(series => Departures(series, rowsOf(series)))
            .GroupBy(each => each.Date, each => each.Score);
        return Standardised(byDate.Select(scores => (scores.Key, scores.Sum() / Math.Sqrt(scores.Count()))))
            .ToDictionary();
    }

    /// <summary>
    /// From the median of the same weekday in the weeks around, relative to that for a series that is above 0.
    /// </summary>
    private static List<(DateOnly Date, double Score)> Departures(PanelSeries series, int rows)
    {
        int week = 7 - series.Time!.Step.ClosedDays.Count;
        bool isRelative =
            10 * series.Values.Count(value => value <= 0) < rows && !series.Values.Any(value => value < 0);
        List<(DateOnly, double)> departures = [];
        foreach (int row in Enumerable.Range(0, rows).Where(row => !double.IsNaN(series.Values[row])))
        {
            var others = Enumerable
                .Range(-WeeksAround, 2 * WeeksAround + 1)
                .Select(weeks => row + weeks * week)
                .Where(other => other >= 0 && other < rows);
            double[] around = [.. others.Select(other => series.Values[other]).Where(double.IsFinite).Order()];
            double usual = (around[(around.Length - 1) / 2] + around[around.Length / 2]) / 2;
            double departure = series.Values[row] - usual;
            departures.Add(
                (DateOnly.FromDateTime(series.Time.Times[row]), isRelative && usual > 0 ? departure / usual : departure)
            );
        }
        return Standardised(departures);
    }

    /// <summary>Where most scores are exactly 0, as for rare demand, their root mean square is the scale.</summary>
    private static List<(DateOnly Date, double Score)> Standardised(IEnumerable<(DateOnly Date, double Score)> scores)
    {
        var all = scores.ToList();
        double scale =
            all.Select(each => Math.Abs(each.Score)).Order().ElementAtOrDefault(all.Count / 2) / NormalDeviation;
        if (scale == 0 && all.Count > 0)
            scale = Math.Sqrt(all.Average(each => each.Score * each.Score));
        return scale > 0 ? all.ConvertAll(each => (each.Date, each.Score / scale)) : [];
    }
}
