using System.Globalization;
using System.Text.RegularExpressions;

namespace DeepTime.Engine.Reading.Times;

/// <summary>Weeks that are written as a year and a number, such as 202427, 2024-27 or KW27/2024.</summary>
internal sealed partial class WeekCodes
{
    private const int MonthsPerYear = 12;
    private const int MostWeeks = 53;

    /// <summary>Fewer numbers above 12 than this are mistyped months.</summary>
    private const int FewestBeyondMonths = 3;

    private readonly bool _startsOnSunday;

    private WeekCodes(bool startsOnSunday) => _startsOnSunday = startsOnSunday;

    /// <summary>For a note.</summary>
    public string Description =>
        _startsOnSunday ? "epidemiological weeks, each dated by its Sunday" : "ISO weeks, each dated by its Monday";

    /// <summary>
    /// Null unless most cells have that form, and the name or the cells show that they are not months.
    /// </summary>
    public static WeekCodes? Find(string name, IReadOnlyCollection<string> cells)
    {
        if (!cells.Take(2).Any(cell => Parse(cell) is not null))
            return null;
        string[] distinct = [.. cells.Distinct()];
        var codes = distinct.Select(Parse).OfType<(int Year, int Week)>().ToList();
        bool saysWeek = IsCalledWeek(name) || distinct.Any(cell => cell.Any(char.IsAsciiLetter));
        bool looksLikeWeeks = saysWeek || codes.Count(code => code.Week > MonthsPerYear) >= FewestBeyondMonths;
        if (!looksLikeWeeks || codes.Count < 0.9 * distinct.Length)
            return null;

        // American health statistics have their 53rd weeks in other years than ISO has.
        var iso = new WeekCodes(startsOnSunday: false);
        var epidemiological = new WeekCodes(startsOnSunday: true);
        return !codes.TrueForAll(iso.Exists) && codes.TrueForAll(epidemiological.Exists) ? epidemiological : iso;
    }

    public static bool IsCalledWeek(string name) => WeekName().IsMatch(name);

    public static bool IsCode(string cell) => Parse(cell) is not null;

    /// <summary>The week's first day; null if there is no such week.</summary>
    public DateTime? Start(string cell) => Parse(cell) is { } code && Exists(code) ? Start(code) : null;

    private static (int Year, int Week)? Parse(string cell)
    {
        if (Code().Match(cell) is not { Success: true } code)
            return null;
        int week = int.Parse(code.Groups["week"].ValueSpan, CultureInfo.InvariantCulture);
        return week is >= 1 and <= MostWeeks
            ? (int.Parse(code.Groups["year"].ValueSpan, CultureInfo.InvariantCulture), week)
            : null;
    }

    private bool Exists((int Year, int Week) code) => Start(code) < Start((code.Year + 1, 1));

    /// <summary>Either way, the first week is the one that has the fourth of January.</summary>
    private DateTime Start((int Year, int Week) code)
    {
        var fourth = new DateTime(code.Year, 1, 4);
        int daysIntoWeek = ((int)fourth.DayOfWeek + (_startsOnSunday ? 0 : 6)) % 7;
        return fourth.AddDays(7 * (code.Week - 1) - daysIntoWeek);
    }

    [GeneratedRegex(
        @"^((?<year>(19|20|21)[0-9]{2})((?<week>[0-9]{2})|([-/._ ]|[-/._ ]?([CK]?W|wk|week) ?)(?<week>[0-9]{1,2}))"
            + @"|(([CK]?W|wk|week) ?)?(?<week>[0-9]{1,2})[-/., ]+(?<year>(19|20|21)[0-9]{2}))$",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Code();

    [GeneratedRegex("week|woche|semaine|semana|ww$|(^|[^a-z])(wk|kw|cw)([^a-z]|$)", RegexOptions.IgnoreCase)]
    private static partial Regex WeekName();
}
