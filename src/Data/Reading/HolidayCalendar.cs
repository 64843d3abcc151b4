using System.Globalization;
using DeepTime.Engine.Data;
using DeepTime.Engine.Reading.Cells;
using DeepTime.Engine.Reading.Times;
using PublicHoliday;

namespace DeepTime.Engine.Reading;

/// <summary>A country's public holidays, or the dates in a file.</summary>
public static class HolidayCalendar
{
    /// <summary>
    /// An event that has every holiday's dates, through which one that has not been seen yet has an effect.
    /// </summary>
    public const string AnyHoliday = "any holiday";

    /// <summary>A model keeps its holidays' dates, for this many years on each side of its data.</summary>
    private const int SpareYears = 25;

    /// <summary>A file's rarest names go unnamed beyond this many, and count only as any holiday.</summary>
    private const int MostNames = 60;

    /// <summary>Whether this is meant as a country's code, and not as a file's name.</summary>
    public static bool IsCountry(string text) => text.Length is 2 or 3 && text.All(char.IsAsciiLetter);

    /// <summary>An event for each holiday, and one for them all.</summary>
    /// <param name="place">A country's code, such as US, or a file.</param>
    /// <exception cref="InputException">There is no such country, or the file cannot be read.</exception>
    public static IReadOnlyList<CalendarEvent> Load(string place, int firstYear, int lastYear)
    {
        var days = IsCountry(place) ? OfCountry(place, firstYear, lastYear) : OfFile(new(place, new()));
        var named = days.Where(day => day.Name.Length > 0)
            .GroupBy(day => day.Name, day => day.Date)
            .OrderByDescending(dates => dates.Count());
        List<CalendarEvent> events =
        [
            .. named.Take(MostNames).Select(dates => new CalendarEvent(dates.Key, [.. dates.Distinct()])),
        ];
        if (events is [var only] && days.TrueForAll(day => day.Name == only.Name))
            return events;
        return [new(AnyHoliday, [.. days.Select(day => day.Date).Distinct().Order()]), .. events];
    }

    /// <summary>A holiday that falls on a weekend and is made up for on another day counts on both.</summary>
    private static List<(string Name, DateOnly Date)> OfCountry(string code, int firstYear, int lastYear)
    {
        string iso = code.ToUpperInvariant() switch
        {
            "UK" => "GB",
            "USA" => "US",
            var other => other,
        };
        if (!Enum.TryParse(iso, ignoreCase: true, out PublicHolidayCountryCode country))
        {
            string known = string.Join(", ", Enum.GetNames<PublicHolidayCountryCode>().Order()).ToUpperInvariant();
            throw new InputException(
                $"The holidays of '{code}' are not known. Give a file of dates, or one of {known}."
            );
        }

        const int FirstKnownYear = 1950;
        const int LastKnownYear = 2076; // where .NET's Islamic calendar ends
        var calendar = PublicHolidayFactory.GetPublicHolidayForCountry(country);
        List<(string, DateOnly)> days = [];
        for (
            int year = Math.Max(FirstKnownYear, firstYear - SpareYears);
            year <= Math.Min(LastKnownYear, lastYear + SpareYears);
            year++
        )
        {
            foreach (var holiday in calendar.PublicHolidaysInformation(year).Where(holiday => holiday.IsPublic))
            {
                string name = holiday.GetName(CultureInfo.InvariantCulture) is { Length: > 0 } english
                    ? english
                    : holiday.Name ?? "";
                days.Add((name, DateOnly.FromDateTime(holiday.HolidayDate)));
                days.Add((name, DateOnly.FromDateTime(holiday.ObservedDate)));
            }
        }
        return days;
    }

    /// <summary>
    /// Each row has a date and, in its first other cell of text, a name. Rows above the first date are passed over.
    /// </summary>
    private static List<(string Name, DateOnly Date)> OfFile(Source source)
    {
        var rows = source.Reading(() =>
            CellSource
                .Open(source)
                .Rows()
                .Where(row => !row.IsEmpty)
                .Take(ReadLimits.Rows)
                .Select(row => (row.Line, Cells: row.ToArray()))
                .ToList()
        );
        rows = [.. rows.SkipWhile(row => !row.Cells.Any(IsDate))];
        if (rows.Count == 0)
            throw source.Error("it has no dates. Each row needs a date, and may have the holiday's name beside it.");

        int column = Array.FindIndex(rows[0].Cells, IsDate);
        string[] texts = [.. rows.Select(row => row.Cells.ElementAtOrDefault(column) ?? "")];
        var time = TimeColumn.Read(source, new([.. rows.Select(row => row.Line)], ["date"], [texts], [], []))!;
        return [.. rows.Zip(time.Times, (row, date) => (NameIn(row.Cells), DateOnly.FromDateTime(date)))];

        static bool IsDate(string cell) => Stamp.Parse(cell) is { Style: TimeStyle.Date or TimeStyle.DateTime };

        static string NameIn(string[] cells) =>
            cells.FirstOrDefault(cell => NumberText.Classify(cell) == NumberKind.Text && !IsDate(cell), "");
    }
}
